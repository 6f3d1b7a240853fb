"""How long a large capture takes to load, and in how much memory.

    python benchmarks/captures.py [ROWS]

Each load runs in a fresh process, so its time includes the imports and its peak is its own.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import polars as pl

TARGET_SECONDS, TARGET_BYTES = 5.0, 1e9
SPIKE_AMPERES = 25.0
LAYOUTS = ("plain", "ppk2", "semicolons", "dates", "voltage", "cycler")

_LOAD = """
import json, resource, sys, time
start = time.perf_counter()
from xbtwin.captures import read_capture
capture = read_capture(sys.argv[1])
seconds = time.perf_counter() - start
usage = resource.getrusage(resource.RUSAGE_SELF)
print(json.dumps({
    "rows": len(capture.time),
    "seconds": seconds,
    "cpu_seconds": usage.ru_utime + usage.ru_stime,
    "peak_bytes": usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024),
    "peak_current": capture.peak_current,
}))
"""


def write_capture(path, rows, layout):
    """A few milliamperes at 100,000 rows a second, with one 100 µs spike."""
    row = pl.col("row")
    spike = row.is_between(rows * 2 // 3, rows * 2 // 3 + 9)
    amperes = pl.when(spike).then(SPIKE_AMPERES).otherwise((1000 + row * 7919 % 4001) / 1e6)
    stamps = pl.from_epoch(1_767_323_045_000_000 + row * 10, "us")
    columns = {
        "ppk2": {
            "Timestamp(ms)": row / 100,
            "Current(uA)": (amperes * 1e6).round(3),
            "D0-D7": pl.lit("00000000"),
            **{f"D{bit}": pl.lit(0) for bit in range(8)},
        },
        "dates": {"Time": stamps.dt.strftime("%Y%m%dT%H%M%S%.6fZ"), "Current (A)": amperes},
        "cycler": {
            "Test Time (s)": row / 1e5,
            "Current (A)": amperes,
            "Voltage (V)": (3.8 - amperes / 20).round(4),
            "State": pl.lit("D"),
            "Date": stamps.dt.strftime("%Y-%m-%d %H:%M:%S"),
        },
        "voltage": {"t/s": row / 1e5, "I/A": -amperes, "U/V": (3.8 - amperes / 20).round(4)},
    }.get(layout, {"Time (s)": row / 1e5, "Current (A)": amperes})
    style = {"separator": ";", "decimal_comma": True} if layout == "semicolons" else {}
    with path.open("wb") as file:
        # In pieces, because a child's peak memory starts from this process's.
        for start in range(0, rows, 100_000):
            piece = pl.select(row=pl.int_range(start, min(start + 100_000, rows), dtype=pl.Int64))
            piece.select(**columns).write_csv(file, include_header=start == 0, **style)


def measure(rows=10_000_000, layout="plain"):
    """The rows, seconds, cpu_seconds, peak_bytes and file_bytes of one load."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "capture.csv"
        write_capture(path, rows, layout)
        figures = json.loads(subprocess.check_output([sys.executable, "-c", _LOAD, path]))
        figures["file_bytes"] = path.stat().st_size
    if figures["rows"] != rows or abs(figures.pop("peak_current") - SPIKE_AMPERES) > 1e-9:
        raise AssertionError(f"the {layout} capture lost rows or its spike")
    return figures


def main(rows=10_000_000):
    """Prints a table. The status is 1 if a load misses a target."""
    print("| Layout | Rows | File | Time | CPU time | Peak memory |\n|---|---|---|---|---|---|")
    missed = False
    for layout, size in [("plain", rows // 4), ("plain", rows // 2)] + [(x, rows) for x in LAYOUTS]:
        load = measure(size, layout)
        missed |= load["seconds"] > TARGET_SECONDS or load["peak_bytes"] > TARGET_BYTES
        print(
            f"| {layout} | {size:,} | {load['file_bytes'] / 1e6:.0f} MB | {load['seconds']:.2f} s "
            f"| {load['cpu_seconds']:.2f} s | {load['peak_bytes'] / 1e6:.0f} MB |",
            flush=True,
        )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
