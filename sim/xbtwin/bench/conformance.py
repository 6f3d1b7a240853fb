"""The module of cocotb tests that `conform` has the simulator load."""

import os
import pickle
import threading
from contextlib import suppress
from pathlib import Path

import cocotb

from xbtwin_rtl.errors import InputError

from ..hdlsim.pins import find_ports
from .bench import conformance_tests


def _end_with_the_parent() -> None:
    os.read(0, 1)
    os._exit(1)


threading.Thread(target=_end_with_the_parent, daemon=True).start()
_part, _binding, _rules, _tests = pickle.loads(Path(os.environ["XBTWIN_SUITE"]).read_bytes())
globals().update(conformance_tests(_part, _binding, _rules, tests=_tests))

with suppress(InputError):  # the tests will raise it again, into the results file
    Path("ports").write_text(" ".join(find_ports(cocotb.top, _binding)), encoding="utf-8")
