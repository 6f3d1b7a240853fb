"""Where things are, and what a test does when a system tool is missing."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def need_tool(name):
    """Skips on a user's machine without the tool. In CI, that is a failure."""
    if shutil.which(name) is None:
        if os.environ.get("CI"):
            pytest.fail(f"{name} is required in CI")
        pytest.skip(f"{name} is not installed")


def sample(name):
    """A public measurement file. They are not ours to ship, so the test skips without them."""
    folder = Path(os.environ.get("XBTWIN_SAMPLES", ROOT.parent / "shared" / "samples"))
    if not folder.is_dir():
        pytest.skip("the public sample files are absent; point XBTWIN_SAMPLES at them")
    return folder / name
