"""Sweeps, margins and reports for the parts with external FETs."""

import json

import pytest

from packs import pack
from xbtwin import simulate
from xbtwin.reports.headroom import headroom
from xbtwin.reports.terminal import render
from xbtwin.tolerance import margin, sweep
from xbtwin.tolerance.verdicts import _variants

#: Over every maker's short level for 80 µs, which is under only PUOLOP's delay.
PULSE = {"current": 36, "on": 1e-3, "off": 1.08e-3}
FS8205A = {"fet": "FS8205A"}


def swept(scenario, **options):
    return sweep(scenario, samples=0, jobs=1, **options)


def test_the_worst_case_has_the_lowest_level_and_the_highest_resistance():
    scenario = pack(0.03, {"current": 1}, part="DW01A-HM", switch=FS8205A)
    found = margin(scenario, "load.0.current", low=1, high=4, jobs=1)
    assert found.typical == pytest.approx(0.150 / 0.0498, rel=0.005)
    assert found.worst == pytest.approx(0.120 / (0.0498 * 28 / 23), rel=0.005)
    assert {"v_iov", "r_on"} <= found.worst_case.boundaries[0].cause.parameters.keys()


def test_a_plain_resistance_has_no_tolerance():
    part = swept(pack(0.03, part="BQ29700", switch={"resistance": 0.05})).parts["BQ29700"]
    assert part.spreads.keys().isdisjoint({"r_on", "r_on_hot", "theta_fet"})
    assert part.spreads["v_diode"].max == 1.2


@pytest.mark.parametrize(("ambient", "least"), [(25, 0.135), (85, 0.129), (-40, 0.129)])
def test_a_sweep_uses_the_limits_for_its_ambient(ambient, least):
    result = swept(pack(0.03, part="AP9101C-AA", ambient=ambient))
    assert result.parts["AP9101C-AA"].spreads["v_iov"].min == least
    assert any("-40 °C to 85 °C" in note for note in result.notes) == (ambient != 25)


def test_a_sweep_says_when_a_datasheet_has_no_limits_for_its_ambient():
    notes = swept(pack(0.03, part="DW01A-HM", ambient=60)).notes
    assert any("no limits over temperature" in note for note in notes)


def test_run_names_the_makers_that_pass():
    result = simulate(pack(0.01, PULSE, part="DW01A"))
    assert [name for name, each in result.makers.items() if each.passed] == ["DW01A-PUOLOP"]
    assert result.to_dict()["makers"]["DW01A-G"]["passed"] is False
    assert "The verdict depends on the maker: only the DW01A-PUOLOP passes." in render(result, 999)
    assert "depends on the maker" not in render(simulate(pack(0.01, part="DW01A")), 999)
    assert simulate(pack(0.01, PULSE, part="DW01A-G")).makers == {}


def test_sweep_names_the_makers_that_pass():
    # Under PUOLOP's lowest level, 130 mV, but over the other makers' 120 mV.
    result = swept(pack(0.03, {"current": 2.5}, part="DW01A", switch={"resistance": 0.05}))
    makers = result.to_dict()["parts"]["DW01A"]["makers"]
    assert {name for name in makers if makers[name] == "pass"} == {"DW01A-PUOLOP"}
    assert "The verdict depends on the maker: only the DW01A-PUOLOP passes" in result.notes[0]


def test_parts_takes_groups():
    def names(*words):
        return set(_variants(pack(1, part="DW01A-G"), words))

    assert names("all") == names("dw01") > {"FS312F-G", "DW01-PINGJING"}
    assert [len(names(*each)) for each in (["BQ2970", "XB3306D"], ["XYSEMI"])] == [19, 14]
    assert names("catalogue") == names("XYSEMI", "DW01", "BQ2970", "AP9101C")


def test_headroom_is_in_amps_through_the_fets():
    result = simulate(pack(0.01, {"current": 1}, part="BQ29700", cell={"voltage": 4.2}))
    rows = {row.meaning: row for row in headroom(result)}
    assert rows["overcurrent"].limit == pytest.approx(0.1 / 0.04704, rel=0.003)
    assert rows["overcurrent"].tightest == pytest.approx(0.09 / 0.04704 * 23 / 28, rel=0.003)
    assert rows["overcurrent"].worst == pytest.approx(1, rel=1e-3)
    assert rows["highest VDD − VM"].limit == 28
    assert "over_temperature" not in rows
    assert "charge_overcurrent" not in {
        row.meaning for row in headroom(simulate(pack(1, part="DW01A")))
    }


@pytest.mark.parametrize("part", ["DW01A", "BQ29700"])
def test_every_output_is_written(cli, tmp_path, part):
    path, page = tmp_path / "short.toml", tmp_path / "page.html"
    path.write_text(
        f'part = "{part}"\nduration = 0.1\ncell = {{ voltage = 3.6, resistance = 0.05 }}\n'
        "load = [{ resistance = 0.01, on = 0.01 }]\n"
        "charger = [{ voltage = 4.2, current = 0.1 }]\n"
    )
    status, out, _ = cli("run", path, "--json", "--report", page, "--vcd", tmp_path / "a.vcd")
    assert (status, json.loads(out)["trips"]) == (0, ["short_circuit"])
    assert "v_short across FETs of" in page.read_text("utf-8")
    assert "temp_trip" not in page.read_text("utf-8")
    assert ("vm_below_hold" in (tmp_path / "a.vcd").read_text()) == (part == "BQ29700")
