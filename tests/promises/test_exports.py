"""The first release's ten parts export the logic that they did then, with no more of it.

`exports/` holds what that release (66e3b9e) wrote at 200 kHz. Never regenerate those files.
"""

import re
from pathlib import Path

import pytest

from xbtwin_rtl import Protector
from xbtwin_rtl.export import export_files
from xbtwin_rtl.formal.equivalence import comparison, is_proved
from xbtwin_rtl.yowasp import run_tool

#: Each stored file, and the parts whose released files differed from it in the first comment only.
RELEASED = {
    "XB3306D": ["XB3306D"],
    "XB5609A": ["XB5609A", "XB8606AJ"],
    "XB6096I2": ["XB6096I2", "XB6096J2", "XB6096M2"],
    "XB6096J2SV": ["XB6096Q2SV", "XB6096J2SV", "XB6096M2SV"],
    "XB6186AE": ["XB6186AE"],
}


def compare(folder, stored, part):
    """Whether the two are equivalent, and the ports and the number of gates of each."""
    old = (Path(__file__).with_name("exports") / f"{stored}.v").read_text(encoding="utf-8")
    new = export_files(Protector(part, 200e3), module="xb_new")["xb_new.v"]
    (folder / "both.v").write_text(old + new, encoding="utf-8")
    script = ["read_verilog both.v", "proc -norom", *comparison("xb_protector", "xb_new")]
    script += ["delete both", "simplemap", "opt_clean", "stat xb_protector", "stat xb_new"]
    log = run_tool("yosys", ["-p", "; ".join(script)], folder).stdout
    ports = [re.findall(r"(?m)^ *((?:input|output) [^,/]*\w)", text) for text in (old, new)]
    return is_proved(log), ports, [int(n) for n in re.findall(r"(?m)^ +(\d+) cells$", log)]


@pytest.mark.parametrize("stored", RELEASED)
def test_an_export_is_proved_equivalent_to_the_released_one(tmp_path, stored):
    texts = [export_files(Protector(part, 200e3))["xb_protector.v"] for part in RELEASED[stored]]
    assert len({text.partition("\n")[2] for text in texts}) == 1  # so one proof covers them all
    proved, (old_ports, new_ports), (old_gates, new_gates) = compare(tmp_path, stored, stored)
    assert proved and new_ports == old_ports and len(old_ports) == 22 and new_gates <= old_gates


def test_one_option_changed_is_noticed(tmp_path):
    assert not compare(tmp_path, "XB6096J2SV", "XB6096J2")[0]
