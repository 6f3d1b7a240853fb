"""Each kind of fault in a form fails the proof that speaks of it. tests/formal proves the forms."""

import re

import pytest

from export.tools import form
from xbtwin_rtl.formal.forms import form_target, prove_form


@pytest.mark.parametrize(
    ("names", "edits", "broken"),
    [
        (
            ("tick", "reset"),
            {"else if (tick) charge_state": "else charge_state", " or posedge rst": ""}
            | {"t_dl_count <= -14'sd7999;\n    end\n": "t_dl_count <= -14'sd7998;\n    end\n"},
            {"still_between_ticks", "reset_needs_no_clock", "ticks_as_plain"},
        ),
        (("tick", "inputs"), {"core_charge_en && !gap_elapsed": "core_charge_en"}, {"watchdog"}),
        (
            ("tick", "bus"),
            {"bus_t_iov <= 12'd2000": "bus_t_iov <= 12'd4095", "ack = bus_request && ": "ack = "},
            {"settings_within_limits", "fault_turns_fet_off", "acknowledges"},
        ),
    ],
)
@pytest.mark.slow
def test_a_broken_form_fails_the_right_proofs(tmp_path, names, edits, broken):
    target = form_target(form(*names))
    verilog = target.verilog
    for old, new in edits.items():
        assert old in verilog
        verilog = verilog.replace(old, new)
    verdicts = prove_form(target._replace(verilog=verilog), tmp_path).verdicts
    assert "proved" not in verdicts.values()
    assert broken <= {name for name, verdict in verdicts.items() if verdict != "not proved"}


def test_prove_takes_the_options_of_export(cli):
    status, out, _ = cli("prove", "DW01A-G", "--reset", "async")
    assert status == 0 and re.search(r"12 MHz with async reset +all \d+ proved", out)
