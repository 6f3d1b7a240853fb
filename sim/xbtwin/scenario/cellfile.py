"""Cell models: the files that `xbtwin fit` writes, and those that are built in."""

import functools
import os
from pathlib import Path

from xbtwin_rtl.errors import InputError, suggest

from ..elements.cell_model import CellModel
from ..fields import read_toml, validate
from .spec import Spec


@functools.cache
def built_in_cells() -> dict[str, Path]:
    """By name."""
    return {path.stem: path for path in sorted(Path(__file__).with_name("cells").glob("*.toml"))}


def load_cell(path: str | os.PathLike[str]) -> CellModel:
    """Read and check a cell file. Raises `InputError`, naming the file, the field and the fix."""
    _, data = read_toml(Path(path))
    if "duration" in data or "cell" in data:
        raise InputError(f"{path}: this is a scenario. Name a cell file from `xbtwin fit`.")
    return validate(CellModel, data, os.fspath(path))


def _built_in(name: str) -> Path | None:
    found = (path for key, path in built_in_cells().items() if key.lower() == name.strip().lower())
    return next(found, None)


def find_cell(name: str, base: Path = Path()) -> CellModel:
    """The built-in cell of this name, in any letter case, or the file at this path from `base`."""
    if path := _built_in(name):
        return load_cell(path)
    if not Path(name).suffix and not (base / name[:255]).is_file():
        raise InputError(
            f"{name!r} is neither a file nor a built-in cell. {suggest(name, built_in_cells())}"
        )
    return load_cell(base / name)


def with_cell_model(spec: Spec, base: Path, previous: Spec | None) -> Spec:
    """`spec` with the values of its cell's model. What `previous` has read is not read again."""
    model, built_in = spec.cell.model, False
    if model is None:
        return spec
    if isinstance(model, str):
        known = previous.cell.original if previous and previous.cell.model == model else None
        built_in = _built_in(model) is not None
        model = known or find_cell(model, base)
    cell = spec.cell.with_model(model, spec.ambient, built_in=built_in)
    return spec.model_copy(update={"cell": cell})
