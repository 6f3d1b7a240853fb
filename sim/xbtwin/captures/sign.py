"""Which sign is discharge. A state column decides, then the voltage, then the kind of file."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from .capture import integral
from .current import columns_of
from .headings import SUPPLY, Heading, fold
from .layout import Layout
from .notes import Notes
from .options import Ambiguous, usage
from .response import charging_rows, voltage_response
from .rows import Field, Floats, number_field
from .table import Table

_CYCLER_MARKS = {
    r"\b(test ?time|dpt ?time|ecell|ewe)\b": 2,
    r"\bstep": 1,
    r"^cyc": 1,
    r"capacity": 1,
    r"(total|cumulative) time": 1,
}
_STATE_NAME = re.compile(r"state|status|mode|^md$|type|step|dir|command|phase|zustand|状态|工步")
_DISCHARGE = re.compile(
    r"dis ?ch|\b(c[cvpr]+)?(dchg?|dc?sg|dis|dcha)\b|entlad|d[eé]charge|放电|放電|^d$"
)
_CHARGE = re.compile(r"charg(e|ing)\b|\b(c[cvp]+)?(chr?g|cha)\b|\blade|充电|充電|^ch?$")
_NOT_THE_CELL = re.compile(r"shunt|sense|drop|diff|delta|ripple|ref|ocv")
_NOT_THE_PACK = re.compile(r"out|led|motor")


def cycler_marks(layout: Layout, load: Heading) -> int:
    """How strongly the headings suggest a battery cycler: 1 is a hint, and 2 is enough."""
    if load.quantity not in ("current", "power") or "discharge" in load.name:
        return 0
    names = [column.name for column in layout.headings]
    return sum(
        weight
        for mark, weight in _CYCLER_MARKS.items()
        if any(re.search(mark, name) for name in names)
    )


def _direction(state: str) -> float:
    """1 for a word that means discharge, -1 for charge, and 0 for any other."""
    words = re.sub(r"[\W_]+", " ", fold(state)).strip()
    if re.search(r"\b(not?|done|complete)\b", words):
        return 0.0
    return 1.0 if _DISCHARGE.search(words) else -1.0 if _CHARGE.search(words) else 0.0


def _directions(cells: pl.Series) -> pl.Series:
    known = {state: _direction(state) for state in cells.drop_nulls().unique()}
    return cells.replace_strict(known, default=0.0, return_dtype=pl.Float64).fill_null(0.0)


def state_field(layout: Layout) -> Field | None:
    """The column of words that says whether each row charges or discharges."""
    words = [h for h in layout.headings if layout.cells(h) and layout.kind(h) is None]
    named = [column for column in words if _STATE_NAME.search(column.name)]
    telling = [
        column
        for column in words
        if any(_direction(c) and (column in named or len(c) > 2) for c in layout.cells(column))
        and not re.search("note|comment|remark|name$", column.name.removeprefix("step name"))
    ]
    # A long rest may fill the start of the file.
    resting = [h for h in named if re.match(r"(?i)r$|rest|pau|搁置", layout.cells(h)[0])]
    found = telling or resting or named
    return Field(found[0], _directions, required=False) if found else None


def voltage_field(table: Table, load: Heading, decimal: str | None) -> Field | None:
    """The column that is likeliest to be the cell's voltage."""
    layout = table.layout
    found = [
        column
        for column in columns_of(layout, "voltage")
        if column != load
        and layout.kind(column) == "number"
        and not _NOT_THE_CELL.search(column.name)
    ]
    found.sort(key=lambda column: not re.search("cell|bat", column.name))
    return replace(number_field(table, found[0], decimal), required=False) if found else None


def in_volts(column: Heading, values: Floats) -> Floats:
    if column.unit:
        return values if column.unit.size == 1 else values * column.unit.size
    return values / 1000 if np.nanmax(values[:1000], initial=0) > 1000 else values


def sign_from_state(column: Heading, state: Floats, load: Floats, notes: Notes) -> bool:
    """Makes discharge positive in `load`, if the state shows how. Returns whether it does."""
    floor = 0.01 * max(load.max(), -load.min())
    active = np.abs(load) > floor
    if not (state[active] != 0).any():
        return False
    negative = load.max() <= floor
    if negative or load.min() >= -floor:
        unknown = active & (state == 0)
        if unknown.any() and not (state[active] < 0).any():
            load *= -1 if negative else 1
        else:
            load *= np.where(state < 0, -1, 1) * (-1 if negative else 1)
            if unknown.any():
                notes.warn(
                    f"A current flows in rows where {column} says neither charge nor discharge. "
                    "It is taken as discharge."
                )
        if (state[active] < 0).any() and (state[active] > 0).any():
            notes.say(f"The current has no sign in the file, so each row's comes from {column}.")
            return True
        flipped = negative == bool((state[active] > 0).any())
    else:
        agreement = state[active] * np.sign(load[active])
        if abs(agreement.sum()) < 0.5 * np.abs(agreement).sum():
            return False
        flipped = agreement.sum() < 0
        load *= -1 if flipped else 1
    notes.say(f"The state in {column} shows that {_outcome(flipped)}")
    return True


def _outcome(flipped: bool) -> str:
    if flipped:
        return "discharge is negative in the file: the sign is inverted."
    return "discharge is positive: the sign is kept."


def sign_from_voltage(
    table: Table, column: Heading, volts: Floats, load: Floats, cycler: bool, notes: Notes
) -> bool:
    """Makes discharge positive in `load`, if the voltage shows how. Returns whether it does."""
    known = np.isfinite(volts)
    current, volts = (load, volts) if known.all() else (load[known], volts[known])
    if len(volts) < 2 or not current.any():
        return False
    # A voltage across the load rises with its current. Only a cell's own may turn a capture that
    # looks like a plain load into a charge.
    cell_like = volts.min() > 2 and volts.max() < 4.6 and not _NOT_THE_PACK.search(column.name)
    named = column.named == "voltage" or not column.name or SUPPLY.search(column.name)
    trusted = cycler or (cell_like and named and not re.match(r"(?i)v\((?!m?v\))", column.text))
    floor = 0.02 * max(current.max(), -current.min())
    one_sign = current.min() >= -floor or current.max() <= floor
    if (
        trusted
        and one_sign
        and (found := charging_rows(np.abs(current), volts, 0 if cycler else 4))
    ):
        charging, sure = found
        if not sure or not known.all():
            raise Ambiguous(
                f"{table.name}: the current has one sign throughout, but {column} shows both "
                "charge and discharge.",
                "Export the current with its sign, or with a column that gives the state. If it "
                "is all one way, set invert (--invert or --no-invert).",
            )
        load[:] = np.where(charging, -1, 1) * np.abs(load)
        notes.warn(
            f"The current has no sign in the file. It is taken as charge wherever {column} rises "
            f"as the current starts. To keep the file's sign, set {usage('invert', False)}."
        )
        return True
    never_negative = current.min() >= -floor
    # To take a load for a charge would hide a trip.
    response = voltage_response(current, volts, 2 if never_negative and not cycler else 1)
    if not response or (response > 0 and never_negative and not trusted):
        return False
    flipped = response > 0
    load *= -1 if flipped else 1
    sentence = f"The voltage in {column} falls on discharge, and so shows that {_outcome(flipped)}"
    if flipped and never_negative and not cycler:
        notes.warn(
            f"{sentence} The whole capture then charges the cell. If it is a load, set "
            f"{usage('invert', False)}."
        )
    else:
        notes.say(sentence)
    return True


def sign_from_habit(marks: int, time: Floats, load: Floats, notes: Notes) -> None:
    """With no evidence in the rows: cyclers log discharge as negative, and meters as positive."""
    negative = load.min() < 0 and integral(time, load) < 0
    if marks > 1 or (marks and negative):
        # A log that never discharges may just have no sign.
        (notes.say if load.min() < 0 else notes.warn)(
            "This is a cycler's log, in which discharge is negative: the sign is inverted. To "
            f"keep it, set {usage('invert', False)}."
        )
        load *= -1
    elif negative:
        notes.warn(
            "Positive is taken as discharge, so on balance this capture charges the cell. If "
            f"discharge is negative in the file, set {usage('invert', True)}."
        )
    else:
        notes.say("The sign is kept: positive is discharge.")
