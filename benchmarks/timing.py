"""What the speed benchmarks share: timing, and printing figures beside their targets."""

import os
import platform
import statistics
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from xbtwin_rtl.notation import format_si


class Figure(NamedTuple):
    work: str
    measured: str
    target: str
    met: bool


def seconds(value: float) -> str:
    return format_si(value, "s", 3)


def timed(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The median time after one call to warm up, and what the work returns."""
    times = []
    for _ in range(repeats + 1):
        began = time.perf_counter()
        outcome = work()
        times.append(time.perf_counter() - began)
    return statistics.median(times[1:]), outcome


def main(benchmarks: Sequence[Callable[[], Iterator[Figure]]], names: list[str]) -> int:
    if unknown := set(names) - {each.__name__ for each in benchmarks}:
        sys.exit(f"{unknown.pop()}: choose from {', '.join(each.__name__ for each in benchmarks)}")
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | Measured | Target | Met |\n|---|---|---|---|")
    met = True
    for benchmark in benchmarks:
        for figure in benchmark() if not names or benchmark.__name__ in names else ():
            print(f"| {' | '.join(figure[:3])} | {'yes' if figure.met else '**no**'} |", flush=True)
            met &= figure.met
    return 0 if met else 1
