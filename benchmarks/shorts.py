"""How many ordinary short circuits starve the chip's logic, with and without rule A13.

Run `python benchmarks/shorts.py`. Each short is drawn from a fixed seed: any XySemi part, a cell of
3.5 to 4.2 V and 40 to 400 mΩ, and a short of 5 to 100 mΩ. The resistances are even in their
logarithm. R1 and C1 are the usual 100 Ω and 100 nF.
"""

import math
import random
import sys
from collections import Counter
from collections.abc import Iterator

from xbtwin import Scenario, open_engine, simulate
from xbtwin_rtl import PARTS

COUNT = 600
#: The datasheets expect a brownout only on very small cells.
MOST_BROWNOUTS = 0.05


def shorts(count: int, seed: int = 0) -> Iterator[Scenario]:
    """Each short lasts 30 ms, which is longer than any overcurrent delay."""
    rng = random.Random(seed)
    parts = sorted(name for name in PARTS if name.startswith("XB"))

    def ohms(least: float, most: float) -> float:
        return math.exp(rng.uniform(math.log(least), math.log(most)))

    for _ in range(count):
        yield Scenario.from_dict(
            {
                "part": rng.choice(parts),
                "duration": 0.05,
                "cell": {"voltage": rng.uniform(3.5, 4.2), "resistance": ohms(0.04, 0.4)},
                "load": [{"resistance": ohms(0.005, 0.1), "on": 0.001, "off": 0.031}],
            }
        )


def outcomes(count: int, **override: float) -> Counter[str]:
    """How many shorts end in each way: "brownout", the first trip, or "no trip"."""
    found: Counter[str] = Counter()
    with open_engine(None) as engine:
        for scenario in shorts(count):
            result = simulate(scenario.with_override(override), engine=engine, trace_rows=0)
            starved = any(finding.code == "logic_brownout" for finding in result.findings)
            found["brownout" if starved else next(iter(result.trips), "no trip")] += 1
    return found


def main() -> int:
    rising, constant = outcomes(COUNT), outcomes(COUNT, r_on_rise=1)
    for title, found in (("With rule A13", rising), ("With r_on_rise = 1", constant)):
        shares = (f"{name} {count} ({count / COUNT:.1%})" for name, count in found.most_common())
        print(f"{title}: {', '.join(shares)}")
    return int(rising["brownout"] >= MOST_BROWNOUTS * COUNT)


if __name__ == "__main__":
    sys.exit(main())
