"""A test of the suite: its steps, the rules it checks and the ports it needs."""

import inspect
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from xbtwin_rtl.part import Part

from ...hdlsim.binding import Binding
from .steps import DoesNotApply, Steps

#: Either port shows power-down, which leaves the FETs as they are.
SHOWS_SLEEP = ("state", "power_down")


class Check(NamedTuple):
    """The design must have one of the ports in `needs`. `subject` is the test's own rule."""

    rules: tuple[str, ...]
    needs: tuple[str, ...]
    subject: str
    script: Callable[[Steps], None]
    #: Gives the analog levels to change, so that the test can tell the part's rules apart.
    levels: Callable[[Part], Mapping[str, float]] = lambda _: {}

    @property
    def name(self) -> str:
        return "_".join((*self.rules, self.script.__name__))

    @property
    def claim(self) -> str:
        return " ".join(str(inspect.getdoc(self.script)).split())

    @property
    def why_skipped(self) -> str:
        return f"needs a {' or '.join(self.needs)} port"

    def can_run(self, ports: Collection[str]) -> bool:
        return not self.needs or any(port in ports for port in self.needs)

    def applies_to(self, part: Part, binding: Binding) -> bool:
        try:
            self.steps(part, binding)
        except DoesNotApply:
            return False
        return True

    def steps(self, part: Part, binding: Binding) -> Steps:
        steps = Steps(self.subject, part, binding, self.levels(part))
        self.script(steps)
        return steps


def check(
    *rules: str, needs: tuple[str, ...] = (), subject: str | None = None
) -> Callable[[Callable[[Steps], None]], Check]:
    """A decorator that makes a function of one `Steps` into a conformance test.

    Parameters
    ----------
    *rules
        The rules that it tests, such as "D1".
    needs
        Optional ports. The test is skipped for a design that has none of them.
    subject
        The rule to blame for a change that no step explains. By default it is the first of `rules`.
        It is never an analog rule, since a design has no analog side.
    """
    return lambda script: Check(rules, needs, subject or rules[0], script)


def check_each(
    *rules: str, states: Collection[str]
) -> Callable[[Callable[[Steps, str], None]], tuple[Check, ...]]:
    """A test for each of `states`, whose name ends the test's and fills the {} of its claim."""

    def one(script: Callable[[Steps, str], None], state: str) -> Check:
        def script_for_state(steps: Steps) -> None:
            script(steps, state)

        script_for_state.__name__, script_for_state.__doc__ = (
            f"{script.__name__}_{state}",
            str(script.__doc__).format(state),
        )
        return check(*rules)(script_for_state)

    return lambda script: tuple(one(script, state) for state in states)
