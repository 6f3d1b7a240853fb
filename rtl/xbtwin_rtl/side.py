"""What the charge side and the discharge side share: a state, and the rule that led to it."""

from collections.abc import Iterable, Mapping
from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .ports import ComparatorSignature
from .timer import Timer


class Side(wiring.Component):
    """A state machine that starts in `state`. Only with `explain` does it record its rules.

    Members
    -------
    sense : In(ComparatorSignature)
    state, next_state : Out
        Now, and after the next edge.
    rule : Out
        The last rule that acted.
    idle : Out(1)
        The next edge changes no register.
    """

    def __init__(
        self, members: Mapping[str, wiring.Member], state: Any, rule: Any, explain: bool
    ) -> None:
        shared = {
            "sense": In(ComparatorSignature),
            "state": Out(type(state), init=state),
            "next_state": Out(type(state)),
            "rule": Out(type(rule), init=rule),
            "idle": Out(1),
        }
        super().__init__({**shared, **members})
        self._next_rule = Signal(type(rule), init=rule, name="next_rule") if explain else None

    def go(self, state: object, rule: object) -> list[object]:
        """The statements that lead to `state` by `rule`."""
        why = [] if self._next_rule is None else [self._next_rule.eq(rule)]
        return [self.next_state.eq(state), *why]

    def advance(self, m: Module, timers: Iterable[Timer]) -> None:
        """Add the registers, and `idle`."""
        registers = [(self.state, self.next_state), (self.rule, self._next_rule)]
        registers = [(now, then) for now, then in registers if then is not None]
        m.d.sync += [now.eq(then) for now, then in registers]
        still = [now == then for now, then in registers] + [timer.idle for timer in timers]
        m.d.comb += self.idle.eq(Cat(still).all())
