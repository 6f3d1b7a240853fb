"""A sweep as CSV: one row for each corner and sample."""

import csv
import os

from xbtwin_rtl.files import atomic_path
from xbtwin_rtl.parameters import PARAMETERS

from ...tolerance.verdicts import Sweep


def write_csv(sweep: Sweep, path: str | os.PathLike[str]) -> None:
    """A parameter's cell is in SI units, and empty for a part on which it does not vary."""
    names = [name for name in PARAMETERS if any(name in p.names for p in sweep.parts.values())]
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["part", "verdict", "kind", "passed", "failure", *names, "runtime"])
        for name, part in sweep.parts.items():
            # A spreadsheet would run a part file's name that starts like a formula.
            label = f"'{name}" if name.lstrip().startswith(tuple("=+-@")) else name
            for kind, runs in (("corner", part.corners), ("sample", part.samples)):
                for index, (chip, outcome) in enumerate(zip(*runs, strict=True)):
                    failure = outcome.failure
                    values = dict(zip(part.names, chip.tolist(), strict=True))
                    what = "typical" if (kind, index) == ("corner", 0) else kind
                    cells = [values.get(each, "") for each in names] + [outcome.runtime]
                    writer.writerow([label, part.verdict, what, int(not failure), failure, *cells])
