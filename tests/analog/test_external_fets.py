"""External FETs, R2 and the current sink, against the FET datasheets' figures and algebra."""

import math

import pytest

from packs import NO_FILTER, at, codes, pack, run, states
from xbtwin import InputError, open_engine
from xbtwin.engines.run import Run

DW01, BQ = "DW01A-HM", "BQ29700"
#: So that the FETs stay at the ambient temperature.
COOLED = {"override": {"theta_fet": 0}}
SHORT = {"resistance": 0.05, "on": 1e-3, "off": 3e-3}


def ohms(vdd, switch, **tables):
    result = run(1e-3, {"current": 1}, part=DW01, cell={"voltage": vdd}, switch=switch, **tables)
    return result.final.vm / result.final.current


def messages(result, code):
    return [each.message for each in result.findings if each.code == code]


@pytest.mark.rule("A14")
@pytest.mark.parametrize(
    ("fet", "vdd", "milliohms"),
    [
        *(("FS8205A", 2.5, 30), ("FS8205A", 4.5, 23), ("8205A-KIA", 1.81, 52)),
        *(("8205A-KIA", 4.0, 23), ("8205A-VBsemi", 2.5, 32), ("8205A", 4.5, 22)),
        *(("8205B", 2.5, 29), ("8205C", 4.5, 26), ("DMG9926UDM", 2.5, 25)),
        *(("AOSD32334C", 3.2, 45), ("AOSD32334C", 4.5, 19.5)),
    ],
)
def test_the_switch_is_twice_the_datasheets_resistance(fet, vdd, milliohms):
    assert ohms(vdd, {"fet": fet}) == pytest.approx(2e-3 * milliohms, rel=0.01)


@pytest.mark.rule("A14")
def test_parallel_fets_heat_and_a_plain_resistance():
    assert ohms(4.5, {"parallel": 2}) == pytest.approx(0.023, rel=0.003)
    assert ohms(4.5, {"fet": "DMG9926UDM"}, ambient=125) == pytest.approx(0.044 * 1.43, rel=0.005)
    assert ohms(2.5, {"resistance": "40 mohm"}, ambient=85) == pytest.approx(0.04, rel=1e-6)


@pytest.mark.rule("A14")
@pytest.mark.parametrize(("vdd", "amps"), [(2.41, 2.44), (3.0, 2.77), (4.2, 3.19)])
def test_150_millivolts_on_one_fs8205a(vdd, amps):
    def trips(current):
        return run(0.03, {"current": current}, part=DW01, cell={"voltage": vdd}).trips

    assert trips(0.99 * amps) == ()
    assert trips(1.01 * amps) == ("overcurrent",)


@pytest.mark.rule("A14", "A16")
def test_self_heating_settles_where_algebra_says():
    result = run(60, {"current": 2}, part=DW01, cell={"voltage": 4.2})
    cold = 2**2 * 0.04704 * 125
    assert result.final.temperature - 25 == pytest.approx(cold / (1 - 0.0045 * cold), rel=0.015)
    assert {"theta_fet", "r_on_hot", "switch.fet"} <= set(result.assumptions)


@pytest.mark.rule("A14")
@pytest.mark.parametrize("amps", [0.1, 2])
def test_a_pulsed_load_takes_few_steps(amps):
    cell = {"voltage": 3.8, "resistance": 0.15}
    load = {"current": amps, "period": 4.6e-3, "width": 577e-6}
    pulsed = Run(pack(0.46, load, part=DW01, cell=cell))
    with open_engine() as engine:
        pulsed.advance(engine)
    assert pulsed.steps <= 2 * 200


@pytest.mark.rule("A14")
@pytest.mark.parametrize("protector", [{}, NO_FILTER])
def test_a_short_on_a_weak_cell_settles_on_the_gate_curve(protector):
    tables = {"switch": {"fet": "8205A-KIA"}, "protector": protector | COOLED}
    cell = {"voltage": 3.8, "resistance": 0.5}
    final = run(3e-4, {"resistance": 0.01}, part="DW01A-PUOLOP", cell=cell, **tables).final
    curve = 2 * (18.33e-3 + 12.1e-3 / (final.vdd - 1.45))
    assert final.vm / final.current == pytest.approx(curve, rel=0.025)


@pytest.mark.rule("A15")
@pytest.mark.parametrize(
    ("fet", "ambient", "amps", "volts"),
    [
        *(("FS8205A", 25, 0.1, 0.53), ("FS8205A", 25, 2, 0.75), ("FS8205A", 125, 0.5, 0.46)),
        *(("DMG9926UDM", 25, 0.01, 0.46), ("8205A-KIA", 25, 1, 0.73)),
        *(("AOSD32334C", 25, 1e-3, 0.56), ("AOSD32334C", 125, 0.1, 0.50)),
    ],
)
def test_the_body_diode_follows_its_curve(fet, ambient, amps, volts):
    tables = {"switch": {"fet": fet}, "ambient": ambient, "protector": COOLED}
    charger = {"voltage": 4.2, "current": amps, "on": 0.1}
    result = run(0.2, part=DW01, cell={"voltage": 2.0}, charger=[charger], **tables)
    channel = result.scenario.values["r_on"] / 2
    assert -result.final.vm - amps * channel == pytest.approx(volts, abs=0.012)


@pytest.mark.rule("A15", "D7")
@pytest.mark.parametrize("part", ["DW01+G", BQ])
def test_a_small_charge_current_releases_at_v_dr_and_a_large_one_at_v_dl(part):
    def release(amps):
        cell = {"voltage": [[1, 2.2], [101, 3.2]]}
        charger = {"voltage": 4.2, "current": amps}
        result = run(101, part=part, cell=cell, charger=[charger], protector=COOLED)
        return next(each.vdd for each in result.events[1:] if each.discharge_on)

    v_dl, v_dr = (2.8, 2.9) if part == BQ else (2.4, 3.0)
    assert (release(0.1), release(1.5)) == pytest.approx((v_dr, v_dl), abs=1e-3)


@pytest.mark.rule("A17")
@pytest.mark.parametrize(
    ("part", "protector", "least"),
    [
        (DW01, {"r2": "1 kohm"}, 22e3 * 3.6 / 0.15 - 23e3),
        (DW01, {"r2": "47 kohm"}, 22e3 * 3.6 / 0.15 - 69e3),
        (BQ, {"corner": "min"}, 1 / 8e-6 - 2.2e3),
        (BQ, {"corner": "max"}, 1 / 24e-6 - 2.2e3),
    ],
)
def test_the_lightest_load_that_holds_the_pack_off(part, protector, least):
    def ends(load):
        return run(0.1, SHORT, {"resistance": load}, part=part, protector=protector).final.state

    assert (ends(0.99 * least), ends(1.01 * least)) == ("short_circuit", "normal")


@pytest.mark.rule("A17")
def test_the_sink_charges_a_capacitor_to_one_volt_and_the_event_reads_the_pin():
    result = run(1, SHORT, {"capacitance": 10e-6, "on": 3e-3}, part=BQ)
    assert states(result) == ["normal", "short_circuit", "normal"]
    wait = 10e-6 * (1 - 16e-6 * 2.2e3) / 16e-6
    assert result.events[2].time == pytest.approx(3e-3 + wait, rel=0.003)
    assert at(result, "current", 0.3) == pytest.approx(16e-6, rel=1e-3)
    assert result.events[2].reason.startswith("VM 2.599 V, at least 1 V under VDD")


@pytest.mark.rule("A9", "C5")
def test_only_a_part_that_allows_it_charges_a_cell_at_0_volts():
    def charging(part):
        charger = {"voltage": 4.2, "current": 0.05}
        return run(1, part=part, cell={"voltage": 0}, charger=[charger]).final

    assert -charging("DW01A-G").current < 20e-6
    assert charging("DW01B-G").current == pytest.approx(-0.05, rel=1e-3)
    assert charging("DW01B-G").vm == pytest.approx(-1.5, abs=3e-3)


@pytest.mark.rule("A16")
def test_nothing_stops_the_fets_from_overheating():
    def charged(amps, **switch):
        return run(30, part=DW01, charger=[{"voltage": 4.3, "current": amps}], switch=switch)

    # 125 K over the ambient at 125 K/W is 1 W, in 1.5625 × 49.8 mΩ.
    limit = math.sqrt(1 / (1.5625 * 0.0498))
    assert codes(charged(0.98 * limit)) == set()
    assert codes(charged(1.02 * limit)) == {"fet_overheat"}
    assert charged(1.02 * limit).trips == ()
    assert codes(charged(1.02 * limit, parallel=2)) == set()
    assert codes(charged(1.02 * limit, resistance=0.05)) == set()
    assert "the FETs, for 100 ms or longer" in messages(charged(6.1), "fet_rating")[0]


@pytest.mark.rule("A16")
def test_an_overcurrent_heats_the_die_before_the_package():
    result = run(0.02, {"current": 20}, part=DW01)
    # 20 W for 10 ms, and the datasheet's curve gives 0.07 × 130 K/W.
    assert result.fets.junction[0] - 25 == pytest.approx(20 * 0.07 * 130, rel=0.1)
    assert result.extremes["temperature"].max < 40
    assert "fet_overheat" in codes(result)
    assert "fet_overheat" not in codes(run(0.02, {"current": 12}, part=DW01))


@pytest.mark.rule("A16")
def test_the_fets_other_ratings():
    def rated(*loads, **tables):
        return " ".join(messages(run(1, *loads, part=DW01, **tables), "fet_rating"))

    assert "peak current reaches 36" in rated({"resistance": 0.05, "off": 1e-3})
    assert rated({"resistance": 0.1, "off": 1e-3}) == ""
    assert rated({"current": 30}, bypass=[{"resistance": 1e-3}]) == ""
    for amps, broken in ((0.8, False), (1.0, True)):
        found = rated(cell={"voltage": 2}, charger=[{"voltage": 4.2, "current": amps}])
        assert ("a body diode" in found and "830 mA" in found) == broken
    assert "is 20 V" in rated(cell={"voltage": 4.4}, charger=[{"voltage": 26, "current": 0.1}])


def test_each_family_has_its_own_ratings():
    def result(part):
        return run(2, part=part, cell={"voltage": 4.5}, charger=[{"voltage": 18, "current": 0.1}])

    assert "VDD − VM reaches 18 V" in messages(result("DW01-PINGJING"), "abs_max")[0]
    assert messages(result(DW01), "abs_max") == messages(result(BQ), "abs_max") == []
    assert any("not modelled" in note for note in result("AP9101C-AA").notes)


def test_a_reversed_cell_is_not_modelled():
    result = run(1, part=BQ, cell={"voltage": 3.6, "reversed": True})
    assert "not modelled" in messages(result, "reverse_cell")[0]
    assert not result.passed


def test_r1_c1_and_r2_follow_the_part_unless_they_are_given():
    def circuit(scenario):
        return scenario.spec.protector.r1, scenario.spec.protector.r2

    scenario = pack(1, part="XB8089D0")
    assert circuit(scenario)[0] == 1000
    assert circuit(scenario.with_part(BQ)) == (330, 2200)
    assert circuit(scenario.with_part(BQ).with_part("XB3306D"))[0] == 100
    assert circuit(scenario.with_field("protector.r1", 100).with_part(BQ)) == (100, 2200)


def test_another_part_may_leave_the_switch_unused():
    scenario = pack(1, part=DW01, switch={"parallel": 2}).with_part("XB3306D")
    assert scenario.values["r_on"] == 0.04
    assert scenario.with_field("duration", 2).notes[0].startswith("switch: not used")


@pytest.mark.parametrize(
    ("part", "tables", "message"),
    [
        ("XB3306D", {"switch": {"fet": "FS8205A"}}, "switch: the XB3306D has its FETs inside"),
        ("XB3306D", {"protector": {"r2": 1000}}, "protector.r2: the XB3306D has its FETs"),
        ("XB3306D", {"protector": COOLED}, "theta_fet: it belongs to a named external FET"),
        (DW01, {"switch": {"fet": "FS8205"}}, "switch.fet: 'FS8205' is not known.*FS8205A"),
        (DW01, {"switch": {"parallel": 1.5}}, "switch.parallel: 1.5 is not a count"),
        (DW01, {"switch": {"parallel": 2, "resistance": 0.02}}, "switch.parallel: resistance is"),
        (DW01, {"switch": {"fet": "8205A", "resistance": 0.02}}, "switch.resistance: it and fet"),
    ],
)
def test_a_bad_switch_is_refused(part, tables, message):
    with pytest.raises(InputError, match=message):
        pack(1, part=part, **tables)
