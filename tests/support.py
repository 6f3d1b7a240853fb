"""Where things are, and what a test does when a system tool is missing."""

import importlib
import os
import shutil
from pathlib import Path

import pytest

from xbtwin_fpga.verilator import missing_tool

ROOT = Path(__file__).parent.parent


def _lacking(tool):
    """Skips on a user's machine. In CI, a missing tool is a failure."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"this machine has no {tool}")


def need_tool(name):
    if shutil.which(name) is None:
        _lacking(name)


def need_module(name):
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError:
        _lacking(name)


def need_verilator(*oldest):
    if missing := missing_tool(*oldest):
        _lacking(missing)


def sample(name):
    """A public measurement file. They are not ours to ship, so the test skips without them."""
    folder = Path(os.environ.get("XBTWIN_SAMPLES", ROOT.parent / "shared" / "samples"))
    if not folder.is_dir():
        pytest.skip("the public sample files are absent; point XBTWIN_SAMPLES at them")
    return folder / name
