"""Write docs/images. `make docs` runs this. Every chart is from a run of the twin."""

import re
import tempfile
from contextlib import chdir
from pathlib import Path

import drawings

import xbtwin
from xbtwin.cli import main
from xbtwin.examples import examples

DOCS = Path(__file__).resolve().parents[2] / "docs"
IMAGES = DOCS / "images"
#: The demo, and the four timing charts of the datasheets.
CHARTS = (
    "inrush",
    "overcharge_overdischarge",
    "discharge_current",
    "charger_detection",
    "abnormal_charger",
)


def tutorial():
    """Run each of the tutorial's commands that draws, on the tutorial's own files."""
    page = (DOCS / "tutorial.md").read_text("utf-8")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for text, name in re.findall(r"(?ms)^```toml\n(# (\w+\.toml)\n.*?)^```", page):
            Path(name).write_text(text, "utf-8")
        for command, name in re.findall(r"(?m)^xbtwin (.*) --plot (\S+)$", page):
            if main([*command.split(), "--plot", str(IMAGES / f"tutorial_{name}")]):
                raise SystemExit(f"the tutorial's command failed: xbtwin {command}")


if __name__ == "__main__":
    (IMAGES / "pack.svg").write_bytes(drawings.pack())
    (IMAGES / "core.svg").write_bytes(drawings.core())
    for example in CHARTS:
        xbtwin.simulate(examples()[example]).plot(IMAGES / f"{example}.png")
    tutorial()
