"""What the charge side and the discharge side share: a state, and the rule that led to it."""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .ports import ALL_COMPARATORS
from .timer import Timer


def choose(option: int | Value, on: object, off: object = 0) -> Value:
    """`on` if `option` is on, or else `off`. A constant option leaves no trace of the other one."""
    return Mux(option, on, off) if isinstance(option, Value) else Value.cast(on if option else off)


class Side(wiring.Component):
    """A state machine that starts in `state`. Only with `explain` does it record its rules.

    `settings` has the options, and the delays that they use. `timers` has a `Timer` for each of
    the side's own delays.

    Members
    -------
    sense : In
        A signal for each of `ALL_COMPARATORS`.
    state, next_state : Out
        Now, and after the next edge.
    rule : Out
        The last rule that acted.
    idle : Out(1)
        The next edge changes no register.
    """

    #: The delays of this side.
    DELAYS: tuple[str, ...]

    def __init__(
        self,
        members: Mapping[str, wiring.Member],
        state: Any,
        rule: Any,
        settings: SimpleNamespace,
        explain: bool,
    ) -> None:
        shared = {
            "sense": In(wiring.Signature({name: Out(1) for name in ALL_COMPARATORS})),
            "state": Out(type(state), init=state),
            "next_state": Out(type(state)),
            "rule": Out(type(rule), init=rule),
            "idle": Out(1),
        }
        super().__init__({**shared, **members})
        self._next_rule = Signal(type(rule), init=rule, name="next_rule") if explain else None
        self._settings = settings
        given = vars(settings)
        self.timers = {name: Timer(given[name]) for name in self.DELAYS if name in given}

    def elapsed(self, m: Module, delay: str, condition: Value) -> Value:
        """High once `condition` has lasted for `delay`. Always low if there is no such delay."""
        if delay not in self.timers:
            return Const(0, 1)
        m.submodules[delay] = timer = self.timers[delay]
        m.d.comb += timer.condition.eq(condition, src_loc_at=1)  # the export quotes that line
        return timer.elapsed

    def rested(self, m: Module, delay: str, off: Value) -> Value:
        """Rule T4: high once a FET has been `off` for `delay`, or always without that option."""
        option = self._settings.least_off_time
        return choose(option, self.elapsed(m, delay, choose(option, off)), 1)

    def go(self, state: object, rule: object) -> list[object]:
        """The statements that lead to `state` by `rule`."""
        why = [] if self._next_rule is None else [self._next_rule.eq(rule)]
        return [self.next_state.eq(state), *why]

    def advance(self, m: Module) -> None:
        """Add the registers, and `idle`."""
        registers = [(self.state, self.next_state), (self.rule, self._next_rule)]
        registers = [(now, then) for now, then in registers if then is not None]
        m.d.sync += [now.eq(then) for now, then in registers]
        still = [now == then for now, then in registers]
        still += [timer.idle for timer in self.timers.values()]
        m.d.comb += self.idle.eq(Cat(still).all())
