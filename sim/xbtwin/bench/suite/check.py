"""A test of the suite: a story, the rules it checks and the ports it needs."""

import inspect
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from xbtwin_rtl.part import Part

from ...hdlsim.binding import Binding
from .story import DoesNotApply, Story

#: Either port shows power-down, which leaves the FETs as they are.
SHOWS_SLEEP = ("state", "power_down")


class Check(NamedTuple):
    """The design must have one of the ports in `needs`. `subject` is the story's own rule."""

    rules: tuple[str, ...]
    needs: tuple[str, ...]
    subject: str
    tell: Callable[[Story], None]
    #: Gives the analog levels to change, so that the story can tell the part's rules apart.
    levels: Callable[[Part], Mapping[str, float]] = lambda _: {}

    @property
    def name(self) -> str:
        return "_".join((*self.rules, self.tell.__name__))

    @property
    def claim(self) -> str:
        return " ".join(str(inspect.getdoc(self.tell)).split())

    @property
    def why_skipped(self) -> str:
        return f"needs a {' or '.join(self.needs)} port"

    def can_run(self, ports: Collection[str]) -> bool:
        return not self.needs or any(port in ports for port in self.needs)

    def applies_to(self, part: Part, binding: Binding) -> bool:
        try:
            self.story(part, binding)
        except DoesNotApply:
            return False
        return True

    def story(self, part: Part, binding: Binding) -> Story:
        story = Story(self.subject, part, binding, self.levels(part))
        self.tell(story)
        return story


def check(
    *rules: str, needs: tuple[str, ...] = (), subject: str | None = None
) -> Callable[[Callable[[Story], None]], Check]:
    """The subject is by default the first of `rules`. It is never analog, as no design is."""
    return lambda tell: Check(rules, needs, subject or rules[0], tell)


def check_each(
    *rules: str, states: Collection[str]
) -> Callable[[Callable[[Story, str], None]], tuple[Check, ...]]:
    """A test for each of `states`, whose name ends the test's and fills the {} of its claim."""

    def one(tell: Callable[[Story, str], None], state: str) -> Check:
        def told(story: Story) -> None:
            tell(story, state)

        told.__name__, told.__doc__ = f"{tell.__name__}_{state}", str(tell.__doc__).format(state)
        return check(*rules)(told)

    return lambda tell: tuple(one(tell, state) for state in states)
