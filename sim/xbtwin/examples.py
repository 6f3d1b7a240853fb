"""The shipped example scenarios."""

import tomllib
from pathlib import Path

from xbtwin_rtl.errors import InputError, suggest


def examples() -> dict[str, Path]:
    """By name. A wheel holds them in the package; a checkout, at its top."""
    here = Path(__file__).parent
    folder = here / "_examples" if (here / "_examples").is_dir() else here.parents[1] / "examples"
    return dict(sorted((path.stem, path) for path in folder.glob("*.toml")))


def headline(path: Path) -> str:
    """An example's first line, which says what it shows."""
    return path.read_text("utf-8").partition("\n")[0].lstrip("# ")


def example_files(name: str) -> list[Path]:
    """An example's scenario, then the captures that it names."""
    path = examples().get(name.lower().removesuffix(".toml").replace("-", "_"))
    if path is None:
        raise InputError(f"there is no example {name!r}. {suggest(name, examples())}")
    loads = tomllib.loads(path.read_text("utf-8")).get("load", [])
    return [path, *(path.with_name(load["profile"]) for load in loads if "profile" in load)]
