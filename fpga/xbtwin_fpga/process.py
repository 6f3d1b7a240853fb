"""Running a compiler, so that a failure quotes its messages and Ctrl-C stops all of it."""

import os
import signal
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from xbtwin_rtl.errors import ToolError


def run_compiler(command: Sequence[str], folder: Path, failure: str, **environment: str) -> str:
    """Run a compiler in `folder` and return what it printed. An error starts with `failure`."""
    try:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env={**os.environ, **environment},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
    except OSError as error:
        raise ToolError(f"{command[0]} could not be started: {error.strerror}.") from error
    with process:
        try:
            output = process.communicate()[0].decode(errors="replace")
        except BaseException:
            with suppress(ProcessLookupError):  # a compiler driver has children of its own
                os.killpg(process.pid, signal.SIGKILL)
            raise
    if process.returncode:
        raise ToolError(f"{failure}:\n{output[:3000].rstrip()}")
    return output
