"""How a result reaches `xbtwin.reports`, which is a layer above it and may not be imported here."""

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .result import Result


class Presenter(Protocol):
    def figure(self, result: "Result", path: str | os.PathLike[str] | None) -> "Figure": ...
    def report(self, result: "Result", path: str | os.PathLike[str] | None) -> str: ...
    def notebook(self, result: "Result") -> str: ...


#: Set by the `xbtwin` package, which stands above both layers.
load: Callable[[], Presenter]
