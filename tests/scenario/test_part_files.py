import json

import pytest

from packs import run
from xbtwin import load_scenario
from xbtwin.scenario.partfile import find_part
from xbtwin_rtl import CATALOGUE


@pytest.fixture
def part_file(cli, tmp_path):
    """Writes what `xbtwin parts PART --toml` prints, with one edit."""

    def write(old="", new="", part="XB3306D"):
        status, text, _ = cli("parts", part, "--toml")
        assert status == 0 and old in text
        (tmp_path / "mine.toml").write_text(text.replace(old, new, 1), "utf-8")
        return str(tmp_path / "mine.toml")

    return write


@pytest.mark.parametrize(
    "name", [name for name in CATALOGUE if "AP9101" not in name or "-AY" in name]
)
def test_it_reads_back_whole(part_file, name):
    assert find_part(part_file(part=name)) == CATALOGUE[name]


def test_an_edited_row_acts_and_so_does_what_derives_from_it(cli, part_file):
    path = part_file("min = 2.5, typ = 3.3, max = 4.1", 'typ = "1 A"')
    assert run(0.02, {"current": 1.1}, part=path).trips == ("overcurrent",)
    rows = json.loads(cli("parts", path, "--json")[1])["parts"]["XB3306D"]
    assert rows["v_rlv"] == {"min": None, "typ": 0.04, "max": None, "source": "derived"}


def test_its_path_is_relative_to_the_scenario(part_file, tmp_path):
    part_file('"XB3306D"', '"XB8089"')
    (tmp_path / "pack.toml").write_text('part = "mine.toml"\nduration = 1\ncell.voltage = 3.6')
    assert load_scenario(tmp_path / "pack.toml").part.name == "XB8089"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("v_cu = {", "v_cuu = {", "parameters.v_cuu: unknown key. Did you mean v_cu?"),
        ("v_cu = {", "# {", "parameters.v_cu: missing"),
        ("typ = 4.25", "typ = 4.5", "parameters.v_cu: its limits are out of order"),
        ("typ = 4.25, ", "", "parameters.v_cu: has no typical value"),
        ("typ = 4.25", 'typ = "4 A"', 'parameters.v_cu: "4 A" is not a voltage'),
        ("typ = 4.25", "tpy = 4.25", "parameters.v_cu: unknown key 'tpy'"),
        ("[parameters]", "[parameters]\ni_choc = 3", "parameters.i_choc: it acts only by setting"),
        ('"XB3306D"', '" "', "name: it is empty"),
        ('"XB3306D"', r'"XB\u001b[2J"', "name: it has the control character U+001B"),
        ('"XB3306D"', r'"XB\u202e"', "name: it has the control character U+202E"),
        ('package = "', r'package = "\n', "package: it has the control character U+000A"),
        ("typ = 4.25", r'typ = 4.25, note = "\b"', "parameters.v_cu: it has the control character"),
        ("format = 1", "format = 2", "format: this xbtwin reads format 1"),
    ],
)
def test_a_fault_is_named(cli, part_file, old, new, message):
    path = part_file(old, new)
    status, _, err = cli("parts", path)
    assert status == 2 and f"{path}: {message}" in err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("v_iov = {", "# {", "parameters.v_iov: missing"),
        ("v_short = {", "i_short = {", "parameters.i_short: the BQ29700 has external FETs"),
        (
            'family = "BQ2970"',
            'family = "XYSEMI"',
            "family: the XYSEMI parts have their FETs inside",
        ),
        ('family = "BQ2970"', 'family = "BQ"', "family: "),
        ("# v_cl is", "v_cl = 4.1 #", "parameters.v_cu_hys: it acts only by setting v_cl"),
        ("t_off_cu = {", "# {", "parameters.t_off_cu: missing, but the option least_off_time"),
        ("[parameters]", "[parameters]\nr_vms = 1e4", "parameters.r_vms: the BQ29700 has i_vms"),
        ("coldest = 0.0, ", "", "over_temperature.v_cu: it needs a span"),
        ("coldest = 0.0", "coldest = 70.0", "over_temperature.v_cu: coldest is over hottest"),
        ("min = 4.255", "min = 4.28", "over_temperature.v_cu: its limits leave out the typical"),
        ("v_cu = { coldest", "v_cl = { coldest", "over_temperature.v_cl: it widens a number"),
        ("r2 = ", "r3 = ", "circuit.r3: unknown key"),
    ],
)
def test_a_fault_in_a_part_with_external_fets_is_named(cli, part_file, old, new, message):
    path = part_file(old, new, "BQ29700")
    status, _, err = cli("parts", path)
    assert status == 2 and f"{path}: {message}" in err


@pytest.mark.parametrize(
    ("part", "old", "new", "option", "on"),
    [
        ("XB3306D", "# thermal_trip = true", "thermal_trip = false", "thermal_trip", False),
        ("DW01A-G", "v_0inh = {", "# {", "zero_volt_barred", False),
        ("DW01A-G", "[parameters]", '[parameters]\nt_choc = "8 ms"', "charge_overcurrent", True),
    ],
)
def test_a_file_sets_an_option_by_a_flag_or_by_its_rows(cli, part_file, part, old, new, option, on):
    options = json.loads(cli("parts", part_file(old, new, part), "--json")[1])["options"]
    assert options[part][option] is on
