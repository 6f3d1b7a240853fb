"""SPICE's own output: raw files from ngspice and LTspice, and the pages that ngspice prints."""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from os import PathLike

import numpy as np
from numpy.typing import NDArray

from xbtwin_rtl.errors import InputError

from ..text import open_input
from .source import Source, from_arrays

#: A raw file is read whole.
MAX_RAW_BYTES = 500_000_000
_PAGE = re.compile(r"Index\s+time\s+\S")
_UNITS = {"time": " (s)", "voltage": " (V)", "current": " (A)"}
_Columns = list[NDArray[np.floating]]


def raw_encoding(start: bytes) -> str | None:
    """The encoding of a raw file's header, or `None` for any other file."""
    for encoding in ("latin-1", "utf-16-le"):
        if re.match(r"(?s)\ufeff?Title:.*\nPlotname:.*\nFlags:", start.decode(encoding, "ignore")):
            return encoding
    return None


def open_raw(path: str | PathLike[str], encoding: str) -> Source:
    with open_input(path, MAX_RAW_BYTES) as file:
        content = file.read()
    try:
        plots = [plot for plot in _plots(content, encoding) if plot]
    except (ValueError, IndexError, KeyError):
        raise InputError(
            f"{path} is a SPICE raw file that is damaged or cut short. Run the simulation again."
        ) from None
    if not plots:
        raise InputError(f"{path} holds no transient analysis. Simulate with .tran.")
    names = plots[0][0]
    # Later analyses of the same traces are further runs: their time starts again.
    runs = [columns for traces, columns in plots if traces == names]
    columns = [np.concatenate(parts) for parts in zip(*runs, strict=True)] if runs[1:] else runs[0]
    source = _source(str(path), "a SPICE raw file", names, columns)
    if len(runs) < len(plots):
        return source._replace(doubts=("Later transient analyses of other traces are left out.",))
    return source


def _plots(content: bytes, encoding: str) -> Iterator[tuple[list[str], _Columns] | None]:
    """Each analysis in the file: its traces if it is a transient one, and otherwise `None`."""
    marks = [f"\n{word}:{end}" for word in ("Binary", "Values") for end in ("\n", "\r\n")]
    mark = re.compile(b"|".join(re.escape(text.encode(encoding)) for text in marks))
    at = 0
    while found := mark.search(content, at):
        header = content[at : found.start()].decode(encoding).replace("\r", "")
        keys, _, listing = header.partition("\nVariables:")
        fields = dict(re.findall(r"(?m)^([^:\n]+):[ \t]*(.*)$", keys))
        traces = [line.split()[1:3] for line in listing.splitlines() if line.strip()]
        rows, flags = int(fields["No. Points"]), fields["Flags"].lower()
        transient = traces[0][1] == "time" and "complex" not in flags
        if "Values".encode(encoding) in found[0]:
            end = content.find("Title:".encode(encoding), found.end())
            at = end if end >= 0 else len(content)
            text = content[found.end() : at].decode(encoding) if transient else ""
            table = np.fromstring(text, sep=" ").reshape(rows * transient, len(traces) + 1)
            columns = list(table.T[1:])
        else:
            types = ["<c16" if "complex" in flags else "<f8"] * len(traces)
            if "ltspice" in fields.get("Command", "").lower() and not re.search(
                "double|complex", flags
            ):
                types[1:] = ["<f4"] * (len(traces) - 1)
            by_trace = "fastaccess" in flags
            record = np.dtype([("", kind, (rows,) * by_trace) for kind in types])
            records = np.frombuffer(content, record, 1 if by_trace else rows, found.end())
            columns = [records[field].reshape(-1) for field in record.names or ()]
            at = found.end() + records.nbytes
            # LTspice marks some points by the sign of their time.
            columns[0] = np.abs(columns[0])
        names = [_trace_name(name, kind) for name, kind in traces]
        yield (names, columns) if transient else None
    if at == 0:
        raise ValueError("the header has no end")


def _trace_name(name: str, kind: str) -> str:
    named = re.fullmatch(r"(?i)(i[a-z]?|v)\([\w:,+-]+\)", name)
    return name if named else name + _UNITS.get(kind.rpartition("_")[2], "")


def open_print(name: str, head: list[str], blocks: Callable[[], Iterator[bytes]]) -> Source | None:
    """ngspice repeats its headings on each page, and prints further traces in further tables."""
    if not any(_PAGE.match(a) and b.startswith("-----") for a, b in pairwise(head)):
        return None
    tables: list[tuple[list[str], list[str]]] = []
    names: list[str] = []
    for block in blocks():
        for line in block.decode().split("\n"):
            if line.startswith("Index"):
                names = line.split()[1:] if _PAGE.match(line) else []
            elif names and (row := re.match(r"(\d+)\s+[-+]?\d", line)):
                if row[1] == "0" or not tables or tables[-1][0] != names:
                    tables.append((names, []))
                tables[-1][1].append(line)
    # For each trace, its time and values in each run.
    traces: dict[str, list[tuple[NDArray[np.floating], ...]]] = {}
    for names, lines in tables:
        try:
            table = np.loadtxt(lines, ndmin=2)
            columns = dict(zip(names[1:], table.T[2:], strict=True))
        except ValueError:
            raise InputError(
                f"{name}: the table of {' '.join(names)} has a damaged row. Print it again."
            ) from None
        for trace, values in columns.items():
            runs = traces.setdefault(trace, [])
            if not (runs and np.array_equal(runs[-1], (table[:, 1], values))):
                runs.append((table[:, 1], values))
    joined = {trace: np.concatenate(runs, axis=1) for trace, runs in traces.items()}
    times = [time for time, _ in joined.values()]
    if not all(np.array_equal(time, times[0]) for time in times):
        raise InputError(f"{name} prints traces of different analyses. Print each to its own file.")
    arrays = [*times[:1], *(values for _, values in joined.values())]
    return _source(name, "an ngspice printout", ["time (s)", *joined], arrays)


def _source(name: str, what: str, names: list[str], columns: _Columns) -> Source:
    rows = len(columns[0]) if columns else 0
    return from_arrays(name, what, names, rows, lambda i, start, stop: columns[i][start:stop])
