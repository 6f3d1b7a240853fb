"""A cell model as the text of its file."""

import json
from collections.abc import Sequence

from ..elements.cell_model import CellModel


def cell_toml(cell: CellModel) -> str:
    lines = [
        '# A cell model for xbtwin. Use it in a scenario\'s [cell] as model = "FILE.toml".',
        "format = 1",
        f"description = {_toml(cell.description)}",
        *_rows("notes", cell.notes),
        f'capacity = "{cell.capacity / 3.6:.10g} mAh"',
        *[f"max_current = {cell.max_current}"] * (cell.max_current is not None),
        "# The time constant of each RC branch, in seconds.",
        f"tau = {_toml(cell.tau)}",
        "# The rest voltage: [state of charge, volts].",
        *_rows("ocv", cell.ocv),
        "",
        "# Ohms at each state of charge: in series, then in each RC branch.",
        "# The logs covered soc_range. Outside it, the values are assumed.",
    ]
    for table in cell.table:
        lines += [
            "[[table]]",
            f"temperature = {table.temperature}",
            f"soc_range = {_toml(table.measured)}",
            f"soc = {_toml(table.soc)}",
            f"resistance = {_toml(table.resistance)}",
            *_rows("rc", table.rc),
            "",
        ]
    return "\n".join(lines)


def _rows(key: str, rows: Sequence[object]) -> list[str]:
    return [f"{key} = [", *(f"  {_toml(row)}," for row in rows), "]"]


def _toml(value: object) -> str:
    """JSON's strings, numbers and lists are TOML's too."""
    return json.dumps(value, ensure_ascii=False)
