"""The clocking that brings a core to its present state, so that any engine can continue a run.

An idle core's state follows from its inputs, its outputs and the last rule of each side. So when
those come round again, all that lay between is forgotten, and the history stays short.
"""

from typing import Annotated

from xbtwin_rtl.ports import IDLE_BIT, INPUT_BIT

from ..solver.jit import Record, subroutine

_LONGEST = 256
_RESET = INPUT_BIT["rst"]


class Held:
    """Inputs that were held for some edges, and the output word after them."""

    inputs: int
    edges: int
    outputs: int


class History:
    count: int
    entries: Annotated[list[Held], _LONGEST]


@subroutine
def remember(history: History, inputs: int, edges: int, outputs: int) -> None:
    if inputs & _RESET:
        history.count = 0
    count, entries = history.count, history.entries
    if count and entries[count - 1].inputs == inputs:
        count -= 1
        edges += entries[count].edges
    # A core that is never idle fills the history. Then only its running delays are lost.
    for index in range(count if outputs & IDLE_BIT or count == _LONGEST else 0):
        if entries[index].inputs == inputs and entries[index].outputs == outputs:
            history.count = index + 1
            return
    entry = entries[min(count, _LONGEST - 1)]
    entry.inputs, entry.edges, entry.outputs = inputs, edges, outputs
    history.count = min(count + 1, _LONGEST)


def clocking(history: Record) -> tuple[tuple[int, int], ...]:
    """The inputs, and the edges to hold each for."""
    return tuple(entry[:2] for entry in history["entries"][: history["count"]].tolist())
