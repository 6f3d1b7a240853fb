import json

import pytest

from xbtwin import InputError, open_engine
from xbtwin.characterize import characterize
from xbtwin.engines import Engine
from xbtwin_rtl import PARTS, Delays
from xbtwin_rtl.catalogue import CATALOGUE
from xbtwin_rtl.options import options_of
from xbtwin_rtl.ports import INPUT_BIT, OUTPUT_BIT

#: The rows of each datasheet's electrical table, entered apart from the catalogue.
EVERY = "v_cu v_cl v_dl v_dr i_iov1 i_short r_on i_ope i_pdn t_cu t_dl t_iov t_short temp_trip"
EXTERNAL = "v_cu v_dl v_iov v_short i_ope i_pdn t_cu t_dl t_iov t_short"
ROWS = {
    "XB6096": "v_rlv i_choc i_short_low t_choc self_recovery",
    "XB3306": "r_vmd r_vms",
    "XB5609": "r_vmd r_vms i_rov1 i_choc t_choc",
    "XB8606": "r_vmd r_vms i_rov1 i_choc t_choc",
    "XB6186": "r_vmd r_vms i_rov1",
    **dict.fromkeys(("XB8089", "XB5358", "XB5350", "XB5307"), "r_vmd r_vms"),
    **dict.fromkeys(("DW01A-G", "DW01+G"), "v_cl v_dr v_cha v_0inh self_recovery"),
    **dict.fromkeys(("DW01B-G", "DW01A-HM"), "v_cl v_dr v_cha v_0cha self_recovery"),
    "FS312F-G": "v_cl v_dr v_cha self_recovery",
    "DW01A-PUOLOP": "v_cl v_dr v_0cha self_recovery",
    "DW01-PINGJING": "v_cl v_dr v_cha v_0cha t_choc",
    "DW01A": "v_cl v_dr v_cha v_0cha",
    "BQ29700": "v_cu_hys v_dl_hys v_choc v_hold v_rlv_vdd v_cha v_0cha r_vmd i_vms t_choc t_off "
    "t_off_cu t_off_choc self_recovery short_masked",
    "AP9101": "v_cl v_dr v_choc t_choc r_vmd r_vms self_recovery",
}


@pytest.fixture(scope="module")
def engine():
    with open_engine() as opened:
        yield opened


def table(*arguments, **options):
    return {row.parameter: row for row in characterize(*arguments, **options)}


def failures(rows):
    return {name for name, row in rows.items() if not row.ok}


def kind(part):
    """Parts of one kind differ only in their numbers."""
    values = part.values()
    rows = frozenset((name, row.source) for name, row in part.rows.items())
    return rows, *options_of(values).values(), values["v_dr"] > values["v_dl"]


#: `xbtwin characterize catalogue` measures the others too.
ONE_OF_EACH_KIND = list({kind(part): name for name, part in reversed(CATALOGUE.items())}.values())


def specified(part):
    if part.startswith("XB"):
        return f"{EVERY} temp_release theta_ja {ROWS[part[:6]]}" + " v_diode" * ("SV" in part)
    if part.startswith("AP"):
        flat = "v_0inh" if part[-2:] in ("AY", "DU") else "v_0cha"
        # With this code alone, v_cha changes nothing.
        return f"{EXTERNAL} {ROWS['AP9101']} {flat}" + " v_cha" * (part[-2:] != "DU")
    return f"{EXTERNAL} {ROWS[part]}"


@pytest.mark.rule("A4", "A5", "A6", "A7", "A11", "C1", "C2", "C3", "D1", "D2", "D3", "D4", "T1")
@pytest.mark.parametrize("part", ONE_OF_EACH_KIND)
def test_every_row_is_measured_back_at_each_corner(engine, part):
    for corner in ("min", "typ", "max"):
        rows = table(part, corner, engine=engine)
        assert failures(rows) == set()
        assert set(rows) == set(specified(part).split())
        for row in rows.values():
            figure = row.typ if getattr(row, corner) is None else getattr(row, corner)
            clock = 5e-6 * row.parameter.startswith("t_")
            assert row.measured == pytest.approx(figure, rel=1e-3, abs=0.99 * clock), row


def test_the_command_measures_a_part(cli):
    status, out, _ = cli("characterize", "BQ29700DSER", "--corner", "min", "--json")
    assert status == 0
    rows = {row["parameter"]: row["measured"] for row in json.loads(out)["rows"]}
    assert (rows["v_iov"], rows["i_vms"]) == pytest.approx((0.09, 8e-6), rel=1e-3)


def test_the_options_rows_are_measured_and_not_copied(engine):
    shifts = {"v_iov": 0.102, "v_short": 0.498, "v_choc": -0.102, "v_hold": -0.042}
    shifts |= {"v_cha": -0.702, "v_rlv_vdd": 1.002, "v_0cha": 1.702, "i_vms": 16.3e-6}
    shifts |= {"v_cu_hys": 0.102, "v_dl_hys": 0.098, "short_masked": False}
    shifts |= {"t_off": 8.005e-3, "t_off_cu": 11.995e-3, "t_off_choc": 8.005e-3}
    rows = table("BQ29700", engine=engine, override=shifts)
    assert failures(rows) == set(shifts)
    assert {name: rows[name].measured for name in shifts} == pytest.approx(shifts, rel=5e-4)
    assert failures(table("DW01A-G", engine=engine, override={"v_0inh": 1.498})) == {"v_0inh"}


def test_the_max_corner_reads_as_the_datasheet_prints_it(engine):
    rows = table("xb8606aj", "max", engine=engine)
    printed = {"v_cu": 4.35, "i_iov1": 12, "i_rov1": 40e-6, "r_vms": 35e3, "t_short": 600e-6}
    assert {name: rows[name].measured for name in printed} == pytest.approx(printed, rel=1e-3)
    assert rows["i_ope"].condition == "VDD = 3.5 V, VM = 0 V"
    # 40 µA × 35 kΩ releases at 1.4 V, so the specified 1.0 V cannot hold the state.
    assert rows["r_vms"].condition.startswith(("VDD = 3.6 V, VM = 1.4 V", "VDD = 3.6 V, VM = 1.5"))


#: Each is just over the bench's accuracy from the typical value.
SHIFTS = {
    "XB8606AJ": {
        **{"v_cu": 4.302, "v_cl": 4.098, "v_dl": 2.402, "v_dr": 2.998},
        **{"i_iov1": 9.15, "i_short": 39.4, "i_choc": 7.1, "i_rov1": 25.4e-6},
        **{"r_on": 19.8e-3, "r_vmd": 305e3, "r_vms": 24.6e3, "i_ope": 3.96e-6, "i_pdn": 2.16e-6},
        **{"t_cu": 130.005e-3, "t_dl": 39.995e-3, "t_iov": 10.005e-3, "t_choc": 9.995e-3},
        **{"t_short": 385e-6, "temp_trip": 150.3, "temp_release": 109.7, "theta_ja": 254},
    },
    "XB6096J2SV": {"i_short_low": 3.9, "v_rlv": 0.702, "v_diode": 0.698, "self_recovery": True},
}


@pytest.mark.parametrize(
    ("part", "name", "value"),
    [(part, *shift) for part, shifts in SHIFTS.items() for shift in shifts.items()],
)
def test_a_shifted_parameter_moves_its_row_and_no_other(engine, part, name, value):
    rows = table(PARTS[part], engine=engine, override={name: value})
    assert failures(rows) == {name}
    assert abs(rows[name].measured - value) < abs(rows[name].expected - value) / 10


class Miswired(Engine):
    """A core with a fault on one of its ports."""

    name = "miswired"

    def __init__(self, core, inputs=int, outputs=int, delays=lambda delays: delays):
        self.core, self.inputs, self.outputs, self.delays = core, inputs, outputs, delays

    def load(self, settings):
        delays = Delays(*(settings[name] for name in Delays._fields))
        self.core.load(settings | self.delays(delays)._asdict())

    def clock(self, inputs, edges, until_idle):
        given, outputs = self.core.clock(self.inputs(inputs), edges, until_idle)
        return given, self.outputs(outputs)

    def close(self):
        pass


def stuck_low(bit):
    return lambda word: word & ~bit


@pytest.mark.parametrize(
    ("fault", "rows"),
    [
        ({"inputs": stuck_low(INPUT_BIT["vdd_below_cl"])}, "v_cl"),
        ({"inputs": stuck_low(INPUT_BIT["vdd_above_cu"])}, "v_cu v_cl t_cu"),
        ({"inputs": stuck_low(INPUT_BIT["current_above_short"])}, "i_short t_short"),
        ({"inputs": stuck_low(INPUT_BIT["temp_below_release"])}, "temp_release"),
        ({"outputs": stuck_low(OUTPUT_BIT["power_down"])}, "i_pdn"),
        ({"outputs": stuck_low(OUTPUT_BIT["pull_down"])}, "i_rov1 r_vms"),
        ({"delays": lambda delays: delays._replace(t_iov=delays.t_iov + 1)}, "t_iov"),
    ],
)
def test_a_broken_rule_fails_its_rows(engine, fault, rows):
    assert failures(table("XB5609A", engine=Miswired(engine, **fault))) == set(rows.split())


def test_a_row_with_no_reading_says_why_and_fails_the_command(cli, engine, monkeypatch):
    broken = Miswired(engine, inputs=stuck_low(INPUT_BIT["vdd_below_cl"]))
    monkeypatch.setattr("xbtwin.cli.characterize.open_engine", lambda *_, **__: broken)
    status, out, _ = cli("characterize", "XB3306D")
    (line,) = [line for line in out.splitlines() if line.startswith("v_cl")]
    assert status == 1
    assert " ".join(line.split()[7:]) == "FAILED the charge FET never turned on again"
    assert "Not ok: XB3306D v_cl." in out
    _, out, _ = cli("characterize", "XB3306D", "--json")
    assert [row["measured"] for row in json.loads(out)["rows"] if not row["ok"]] == [None]


@pytest.mark.parametrize("name", ["amaranth", "cocotb"])
def test_other_engines_measure_the_same(cli, name):
    tables = []
    for options in ([], ["--engine", name]):
        status, out, _ = cli("characterize", "XB6186AE", "--corner", "min", "--json", *options)
        assert status == 0
        tables.append({row["parameter"]: row["measured"] for row in json.loads(out)["rows"]})
    assert json.loads(out)["engine"] == name
    assert tables[1] == pytest.approx(tables[0], rel=1e-9)


LFP = """
name = "LFP1"
[parameters]
v_cu = { typ = 3.65 }
v_cl = { typ = 3.45 }
v_dl = { typ = 2.0 }
v_dr = { typ = 2.5 }
v_cha = { typ = -0.1 }
v_low = { typ = 1.5 }
i_iov1 = { typ = 0.4 }
i_short = { typ = 1.5 }
r_on = { typ = 0.1 }
i_ope = { typ = 1e-6 }
i_pdn = { typ = 1e-7 }
t_cu = { typ = 1.2 }
t_dl = { typ = 0.15 }
t_iov = { typ = 0.008 }
t_short = { typ = 0.00025 }
t_release = { typ = 0.004 }
temp_trip = { typ = 140 }
temp_release = { typ = 100 }
theta_ja = { typ = 180 }
"""


def test_a_part_file_for_another_chemistry(engine, tmp_path, caplog):
    (tmp_path / "lfp.toml").write_text(LFP)
    rows = table(str(tmp_path / "lfp.toml"), engine=engine)
    assert failures(rows) == set()
    assert rows["v_cha"].measured == pytest.approx(-0.1, abs=1e-4)
    assert rows["t_release"].measured == pytest.approx(0.004)
    assert "LFP1: the bench cannot measure v_low" in caplog.text


def test_bad_input_is_refused(cli):
    status, out, err = cli("characterize", "XB3306")
    assert (status, out) == (2, "")
    assert "XB3306D" in err
    with pytest.raises(InputError, match="corner"):
        characterize("XB3306D", "worst")
    with pytest.raises(InputError, match="v_cuu"):
        characterize("XB3306D", override={"v_cuu": 4.0})
