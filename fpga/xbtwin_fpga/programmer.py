"""Writing a bitstream to the board's flash, with whichever tool is installed."""

import shutil
import subprocess
from pathlib import Path

from xbtwin_rtl.errors import ToolError

#: In order of preference, with the arguments that go before the file.
_PROGRAMMERS = {"iceprog": [], "openFPGALoader": ["-b", "ice40_generic"]}


def find_programmer() -> list[str]:
    """The command that programs the board, less its file."""
    for name, arguments in _PROGRAMMERS.items():
        if path := shutil.which(name):
            return [path, *arguments]
    raise ToolError(
        "neither iceprog nor openFPGALoader is on PATH. Install one:\n"
        "  Debian, Ubuntu:  sudo apt install fpga-icestorm   (or openfpgaloader)\n"
        "  macOS:           brew install openfpgaloader\n"
        "  any system:      the OSS CAD Suite, https://github.com/YosysHQ/oss-cad-suite-build"
    )


def program(programmer: list[str], bitstream: Path) -> None:
    """Run `programmer`, with its progress on standard error."""
    name = Path(programmer[0]).name
    try:
        # An absolute path cannot pass for an option.
        status = subprocess.call([*programmer, bitstream.absolute()], stdout=2)
    except OSError as error:
        raise ToolError(f"{name} could not be started: {error.strerror}.") from error
    if status:
        raise ToolError(
            f"{name} failed with status {status}. Check that the board is plugged in, and that "
            "you may use its USB device (on Linux, a udev rule for 0403:6010)."
        )
