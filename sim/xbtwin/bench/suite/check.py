"""A test of the suite: a story, the rules it checks and the ports it needs."""

import inspect
from collections.abc import Callable, Collection
from typing import NamedTuple

from xbtwin_rtl.part import Part

from ..binding import Binding
from .story import Story

#: Either port shows power-down, which leaves the FETs as they are.
SHOWS_SLEEP = ("state", "power_down")


class Check(NamedTuple):
    """The first of `rules` is its subject. The design must have one of the ports in `needs`."""

    rules: tuple[str, ...]
    needs: tuple[str, ...]
    tell: Callable[[Story], None]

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

    def story(self, part: Part, binding: Binding) -> Story:
        story = Story(self.rules[0], part, binding)
        self.tell(story)
        return story


def check(*rules: str, needs: tuple[str, ...] = ()) -> Callable[[Callable[[Story], None]], Check]:
    return lambda tell: Check(rules, needs, tell)
