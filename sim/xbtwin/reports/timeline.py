"""The timeline: the protector's events, with the phases of chargers and converters among them."""

from ..results.events import Event
from ..results.phases import Phase
from ..results.result import Result
from . import summary

#: Of an element with more phases than these, the first and the last are shown.
_HEAD, _TAIL = 12, 4


def timeline(result: Result) -> list[Event | Phase | int]:
    """In order of time. A count stands for each stretch that is left out."""
    tracks: dict[str, list[Event | Phase | int]] = {}
    for phase in result.phases:
        tracks.setdefault(phase.element, []).append(phase)
    for track in tracks.values():
        if len(track) > _HEAD + _TAIL + 1:
            track[_HEAD:-_TAIL] = [len(track) - _HEAD - _TAIL]
    timed = []
    events: list[Event | Phase | int] = [*summary.timeline(result)]
    for track in (events, *tracks.values()):
        time = 0.0
        for entry in track:
            time = time if isinstance(entry, int) else entry.time
            timed.append((time, entry))
    return [entry for _, entry in sorted(timed, key=lambda pair: pair[0])]


def last_time(result: Result) -> float:
    return max([result.events[-1].time, *(phase.time for phase in result.phases[-1:])])
