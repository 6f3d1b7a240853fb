"""The CPU time of a cell model against a constant cell, as Markdown.

    python benchmarks/cell_speed.py

The constant cell has the same relaxation branches. The status is 1 if the solver's steps take over
three times as long with the model. The rows with jumps are shown, but do not set the status: a jump
cannot cross a step of the tables, so there the ratio grows with the number of those steps.
"""

import sys
import time

from xbtwin import Scenario, simulate
from xbtwin.scenario.cellfile import find_cell

NAME, MOST = "NCR18650PF", 3.0
_BURSTS = {"current": "1 A", "period": "1 s", "width": "100 ms", "capacitance": "100 uF"}
WORK = {
    "A day of pulses, at 10 °C": {"duration": "24 h", "ambient": 10, "load": [_BURSTS]},
    "A day of pulses, cooling from 25 °C to 0 °C": {
        "duration": "24 h",
        "ambient": [[0, 25], ["24 h", 0]],
        "load": [_BURSTS],
    },
    "100 days of pulses, between 0 °C and 15 °C each day": {
        "duration": "100 d",
        "ambient": [[43200 * half, 15 * (half % 2)] for half in range(201)],
        "load": [{**_BURSTS, "period": "2 min"}],
    },
    "A steady discharge": {"duration": "2.5 h", "load": [{"current": "1 A"}]},
    "An inrush": {"duration": "10 ms", "load": [{"capacitance": "220 uF", "on": "1 ms"}]},
}


def cpu_seconds(work, cell, jump):
    """The least of five runs."""
    scenario = Scenario.from_dict({"part": "XB8606AJ", "cell": {"soc": 1, **cell}, **work})
    times = []
    for _ in range(5):
        began = time.process_time()
        simulate(scenario, trace_rows=0, jump=jump)
        times.append(time.process_time() - began)
    return min(times)


def main():
    model = find_cell(NAME)
    series, *ohms = model.resistances(0.5, 25).tolist()
    rc = [{"resistance": r, "tau": tau} for r, tau in zip(ohms, model.tau, strict=True)]
    constant = {"capacity": f"{model.capacity} C", "ocv": model.ocv, "resistance": series, "rc": rc}
    print(f"| Work | Constant | {NAME} | Ratio |\n|---|---|---|---|")
    worst = 0.0
    rows = [(name, work, False) for name, work in WORK.items()]
    rows += [(f"{name}, with jumps", work, True) for name, work in WORK.items() if "day" in name]
    for name, work, jump in rows:
        plain, tables = (cpu_seconds(work, cell, jump) for cell in (constant, {"model": NAME}))
        print(f"| {name} | {1e3 * plain:.3g} ms | {1e3 * tables:.3g} ms | {tables / plain:.2f} |")
        worst = worst if jump else max(worst, tables / plain)
    return int(worst > MOST)


if __name__ == "__main__":
    sys.exit(main())
