"""A scenario: its checked file, with the part, curve and captures that the file names."""

import copy
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xbtwin_rtl.errors import InputError
from xbtwin_rtl.part import Part

from .. import limits
from ..captures import Capture, read_capture
from ..elements.load import Drawing
from ..fields import read_toml, validate
from .board import board_notes, check_board, mounted, with_advised_circuit
from .cellfile import with_cell_model
from .curve import extended, find_curve, soc_at, voltage_at
from .doubts import doubts
from .partfile import find_part
from .spec import Spec


@contextmanager
def _blaming(name: str, prefix: str) -> Iterator[None]:
    """Put the file and the field in front of an error's message."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {prefix}{error}") from None


@dataclass(frozen=True, eq=False)
class Scenario:
    """A part, a cell and what is connected to them. Get one from `load_scenario` or `from_dict`.

    It holds everything that it read from other files, so it can be pickled and run elsewhere.
    """

    #: The file's path, for messages.
    name: str
    #: The file's tables and keys as attributes, in SI units, such as `spec.cell.resistance`.
    spec: Spec
    #: The part, with its limits at this ambient temperature, and the rows of any external FETs.
    part: Part
    #: The chip's parameters, after the corner and the overrides.
    values: Mapping[str, float]
    #: The file's text, if there was a file.
    text: str | None = field(repr=False)
    #: The dictionary that `spec` was read from.
    data: Mapping[str, Any] = field(repr=False)
    #: The folder that its paths are relative to.
    base: Path = field(repr=False)
    #: Rows of state of charge and rest voltage, from 0 V up. None for a bench supply.
    curve: NDArray[np.float64] | None = field(repr=False)
    #: By the path of their element, such as "load.0".
    profiles: Mapping[str, Capture] = field(repr=False)
    #: What was decided while reading the curve's file.
    curve_notes: tuple[str, ...] = field(repr=False)
    #: `part` as the catalogue or its file has it.
    chip: Part = field(repr=False)

    @classmethod
    def from_dict(
        cls, data: Mapping[str, Any], base: str | os.PathLike[str] = ".", name: str = "scenario"
    ) -> "Scenario":
        """A scenario from a dictionary.

        Parameters
        ----------
        data
            The same keys and values as a scenario file.
        base
            The folder that paths in `data` are relative to.
        name
            What messages and reports call this scenario.
        """
        return _resolve(copy.deepcopy(data), Path(base), name, None, None)

    def with_part(self, part: str | Part) -> "Scenario":
        """A copy with another `part`: a name, the path of a part file, or a `Part`."""
        chip = find_part(part) if isinstance(part, str) else part
        spec, part, values = _on_board(self.name, self.spec, chip)
        return replace(self, spec=spec, part=part, values=values, chip=chip)

    def with_override(self, override: Mapping[str, float]) -> "Scenario":
        """A copy with more of the chip's parameters set. `override` maps names to SI values."""
        merged = {**self.spec.protector.override, **override}
        return self.with_field("protector.override", merged)

    def with_field(self, path: str, value: object) -> "Scenario":
        """A copy with the field at `path`, such as "load.0.capacitance", set to `value`."""
        try:
            data = _replaced(self.data, path.split("."), value)
        except (IndexError, TypeError, ValueError):
            raise InputError(
                f"{self.name}: {path}: there is no such field. Write a path such as "
                "load.0.capacitance, counting from 0."
            ) from None
        return _resolve(data, self.base, self.name, self.text, self)

    @property
    def captures(self) -> dict[int, Capture]:
        """The loads' profiles, by the index of their load."""
        found = {index: self.profiles.get(f"load.{index}") for index in range(len(self.spec.load))}
        return {index: capture for index, capture in found.items() if capture}

    @property
    def files(self) -> tuple[Path, ...]:
        """The paths that its fields may name."""
        spec = self.spec
        names: tuple[object, ...] = (spec.part, spec.cell.ocv, spec.cell.model)
        names += tuple(load.profile for load in _loads(spec).values())
        return tuple(self.base / name for name in names if isinstance(name, str))

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should check, then how the files were read."""
        warnings = [*doubts(self.spec, self.data), *board_notes(self.spec, self.chip)]
        notes = [f"cell.ocv: {note}" for note in self.curve_notes]
        for path, capture in self.profiles.items():
            coarse = capture.coarseness_warning(self.values["t_short"], self.values["t_iov"])
            field = f"{path}.profile"
            warnings += [
                f"{field}: Warning: {each}" for each in (*capture.warnings, coarse) if each
            ]
            notes += [f"{field}: {each}" for each in capture.notes if each not in capture.warnings]
        return (*warnings, *notes)

    def ambient_at(self, time: float) -> float:
        """The air temperature in °C, `time` seconds after the start."""
        ambient = self.spec.ambient
        if isinstance(ambient, tuple):
            return float(np.interp(time, *np.transpose(ambient)))
        return ambient

    @property
    def initial_soc(self) -> float | None:
        """The state of charge at the start, from 0 to 1. None for a bench supply."""
        cell = self.spec.cell
        if self.curve is None or cell.soc is not None:
            return cell.soc
        return soc_at(self.curve, self.rest_voltage)

    @property
    def rest_voltage(self) -> float:
        """The open-circuit voltage of the cell or supply at the start."""
        cell = self.spec.cell
        if cell.voltage is not None:
            return cell.voltage[0][1] if isinstance(cell.voltage, tuple) else cell.voltage
        assert self.curve is not None and cell.soc is not None
        return voltage_at(self.curve, cell.soc)


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Read and check the scenario file at `path`.

    Bad input raises `InputError`, which names the file, the field and the fix.
    """
    text, data = read_toml(Path(path))
    return _resolve(data, Path(path).parent, os.fspath(path), text, None)


def as_scenario(source: Scenario | str | os.PathLike[str], part: str | None = None) -> Scenario:
    """A scenario as it is, or read from a path. `part` replaces its own."""
    scenario = source if isinstance(source, Scenario) else load_scenario(source)
    return scenario if part is None else scenario.with_part(part)


def _replaced(data: Any, path: list[str], value: object) -> Any:
    if not path:
        return value
    if isinstance(data, Mapping):
        return {**data, path[0]: _replaced(data.get(path[0], {}), path[1:], value)}
    if not isinstance(data, list | tuple) or not path[0].isdigit():
        raise TypeError
    items = list(data)
    items[int(path[0])] = _replaced(items[int(path[0])], path[1:], value)
    return items


def _on_board(name: str, spec: Spec, chip: Part) -> tuple[Spec, Part, dict[str, float]]:
    with _blaming(name, "protector.override."):
        part = mounted(spec, chip)
        values = part.values(spec.protector.corner, spec.protector.override)
    return with_advised_circuit(spec, chip), part, values


def _resolve(
    data: Mapping[str, Any], base: Path, name: str, text: str | None, previous: Scenario | None
) -> Scenario:
    """Check `data` and read the files it names, except those that `previous` has read already."""
    spec = validate(Spec, data, name)
    with _blaming(name, "part: "):
        same_part = previous and previous.spec.part == spec.part
        chip = previous.chip if previous and same_part else find_part(spec.part, base)
    if not same_part:
        with _blaming(name, ""):
            check_board(spec, chip)

    with _blaming(name, "cell.model: "):
        spec = with_cell_model(spec, base, previous.spec if previous else None)

    curve, notes = None, tuple[str, ...]()
    if previous and previous.curve is not None and previous.spec.cell.ocv == spec.cell.ocv:
        curve, notes = previous.curve, previous.curve_notes
    elif spec.cell.capacity is not None:
        with _blaming(name, "cell.ocv: "):
            points, notes = find_curve(spec.cell.ocv, base)
            curve = extended(points)

    captures, before = {}, _loads(previous.spec) if previous else {}
    for path, load in _loads(spec).items():
        if load.profile is None:
            continue
        known = before.get(path)
        if previous and known and (known.profile, known.options) == (load.profile, load.options):
            captures[path] = previous.profiles[path]
        else:
            with _blaming(name, f"{path}.profile: "):
                captures[path] = read_capture(base / load.profile, **load.options)

    check_edges(name, spec, captures, jumps=True)
    spec, part, values = _on_board(name, spec, chip)
    return Scenario(name, spec, part, values, text, data, base, curve, captures, notes, chip)


def _loads(spec: Spec) -> dict[str, Drawing]:
    return {path: each for path, each in spec.elements() if isinstance(each, Drawing)}


def check_edges(name: str, spec: Spec, captures: Mapping[str, Capture], jumps: bool) -> None:
    edges, most = 0.0, limits.MAX_JUMPED_EDGES if jumps else limits.MAX_LOAD_EDGES
    for path, load in _loads(spec).items():
        span = load.connected_for(spec.duration)
        if load.period:
            edges += 2 * span / load.period
        if capture := captures.get(path):
            edges += len(capture.time) * min(load.plays, span / float(capture.time[-1]))
        if edges > most:
            raise InputError(
                f"{name}: {path}.{'period' if load.period else 'repeat'}: {edges:.3g} load "
                f"edges in this duration is over the limit of {most:.0e}"
                + (". " if jumps else " for a run without jumps. ")
                + "Shorten the duration, or give the load's average current instead."
            )
