"""The one interface behind which every engine clocks the core."""

from abc import ABC, abstractmethod
from typing import Self

from xbtwin_rtl.delays import Delays
from xbtwin_rtl.settings import Settings, xysemi_settings

#: Input words, and the edges to hold each for.
Clocking = tuple[tuple[int, int], ...]


class Engine(ABC):
    """A way to clock `Core`. One engine can serve many runs, one after another.

    Inputs and outputs travel as the words of `xbtwin_rtl.ports`; `rst` is a bit of the input word.
    """

    #: As in `--engine`.
    name: str
    #: The address of a C function `clock(handle, inputs, edges, until_idle)` and its first
    #: argument, for an engine that the compiled loop can call without passing through Python.
    #: All are 64-bit integers, and it returns `edges given << REPLY_SHIFT | outputs`.
    entry_point: tuple[int, int] = (0, 0)

    @abstractmethod
    def load(self, settings: Settings) -> None:
        """Set the core's configuration inputs. The loop resets the core next."""

    def configure(self, delays: Delays[int], self_recovery: bool) -> None:
        """As `load`, for an XySemi part."""
        self.load(xysemi_settings(delays, self_recovery))

    @abstractmethod
    def clock(self, inputs: int, edges: int, until_idle: bool) -> tuple[int, int]:
        """Hold `inputs` for up to `edges` clock edges; return the edges given and the outputs.

        Stop after the first edge that changes a control or `state` and, if `until_idle`,
        after the first that leaves `idle` high. Stopping sooner is allowed, after one edge at
        least: a slow engine does so to return within a fraction of a second.
        """

    def prepare(self, settings: Settings, clocking: Clocking) -> int:
        """Load `settings`, then give `clocking`, which starts in reset. Returns the outputs."""
        self.load(settings)
        for inputs, edges in clocking:
            while edges:
                given, outputs = self.clock(inputs, edges, False)
                edges -= given
        return outputs

    @abstractmethod
    def close(self) -> None:
        """Release the simulator or port."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
