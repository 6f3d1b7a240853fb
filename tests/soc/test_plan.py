# amaranth: UnusedElaboratable=no
"""The numbers of each form, and its refusals. The expected values come from the datasheets."""

import json
import re

import pytest

from xbtwin.units import parse_quantity
from xbtwin_rtl import PARTS, Adc, InputError, Protector, Wishbone

TICKED = ["--clock", "125MHz", "--tick", "200kHz"]
ADC = [*TICKED, "--inputs", "adc"]
BUS = [*ADC, "--bus", "wishbone"]


@pytest.fixture
def export(cli, tmp_path):
    def run(*options, part="XB3306D"):
        status, out, err = cli("export", part, *options, "-o", tmp_path / "ip", "--json")
        assert status in (0, 2)
        return json.loads(out) if status == 0 else err

    return run


@pytest.mark.parametrize("clock", [200e3, 12e6, 125e6, 500e6])
def test_the_tick_sizes_the_counts_at_any_clock(clock):
    assert Protector("XB3306D", clock, tick=200e3).delays == (26_000, 26_000, 8000, 2000, 15, 200)


def test_the_response_counts_the_wait_for_a_tick_and_the_sampling(export):
    short = export(*TICKED)["delays"]["t_short"]
    assert (short["least"], short["most"]) == pytest.approx((70e-6 + 16e-9, 75e-6 + 16e-9))
    sampled = export(*ADC)
    short = sampled["delays"]["t_short"]  # one to three periods of 10 µs, and four edges
    assert (short["least"], short["most"]) == pytest.approx((80e-6 + 32e-9, 105e-6 + 32e-9))
    assert sampled["adc"]["watchdog"] == 40e-6
    codes = {name: each["code"] for name, each in sampled["thresholds"].items()}
    assert codes["vdd_above_cu"] == 3400 and codes["temp_above_trip"] == 960
    assert codes["vm_above_iov"] == 53  # 3.3 A × 40 mΩ is 52.8 codes of 2.5 mV
    assert codes["vm_below_cha"] == -48 and codes["pack_awake"] == 1040


@pytest.mark.parametrize("part", PARTS.values(), ids=PARTS)
def test_software_cannot_leave_the_datasheets_limits(part):
    settings = Protector(part, 125e6, tick=200e3, inputs=Adc(), bus=Wishbone()).plan.settings
    r_on = part.rows["r_on"].typ
    currents = {"v_iov": ("i_iov1", r_on), "v_short": ("i_short", r_on)}
    for name, (reset, low, high, step, unit) in settings.items():
        source, ohms = currents.get(name, (name, 1))
        row = part.rows[source]
        least, most = low * step, high * step
        if unit == "s":  # the sampling adds 10 to 30 µs, and the wait for a tick may save one
            least, most = least - step + 10.1e-6, most + 30e-6
        assert low <= reset <= high
        assert low == reset if row.min is None else row.min * ohms <= least
        assert high == reset if row.max is None else most <= row.max * ohms
        assert low < high or row.min is None


def test_a_delay_outlasts_the_samples_from_before_a_fet_switched():
    """Or VM at VDD would trip each release, and VM near 0 V would release each trip."""
    assert Protector("DW01A-G", 200e3).delays.t_short == 3  # 5 µs, but the pins are 2 edges late
    slow = Protector("XB3306D", 125e6, tick=200e3, inputs=Adc(rate=2e3, short_pin=True))
    assert slow.delays.t_release == 301  # 1 ms, but a sample's effect may be 1.5 ms late


def test_limits_given_at_export_replace_the_datasheets(export):
    registers = export(*BUS, "--limit", "temp_trip=60:121", "--limit=t_iov=1ms:50ms")["registers"]
    assert [registers["temp_trip"][key] for key in ("low", "reset", "high")] == [483, 960, 967]
    assert [registers["t_iov"][key] for key in ("low", "reset", "high")] == [199, 2000, 9993]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--clock", "125MHz"], "add --tick 200kHz"),
        (["--clock", "501MHz", "--tick", "200kHz"], "200 kHz, to 500 MHz"),
        (["--clock", "100kHz", "--tick", "200kHz"], "from the rate of the tick"),
        (["--clock", "125MHz", "--tick", "1kHz"], "tick: at 1 kHz, t_short would take"),
        (["--tick", "0Hz"], "tick: 0.0 is not a number above zero"),
        ([*ADC, "--adc-width", "8"], "with 8 bits, one code is 40 mV"),
        ([*ADC, "--adc-width", "40"], "from 4 to 24"),
        ([*ADC, "--adc-rate", "10kHz"], "limits of 50 µs to 180 µs"),
        ([*ADC, "--adc-rate", "200MHz"], "more than one sample in each cycle"),
        ([*ADC, "--vdd-scale", "3.3V"], "3.3 V is too small for vdd_above_cu"),
        ([*ADC, "--vm-scale", "2.5mV"], "not the size of one code"),
        ([*ADC, "--vm-scale", "2V"], "2 V is too small for pack_awake"),
        ([*ADC, "--temp-scale", "125"], "125 °C is too small for temp_above_trip"),
        ([*TICKED, "--short-pin"], "Add --inputs adc"),
        ([*TICKED, "--limit", "t_iov=1ms:20ms"], "Add --bus wishbone"),
        ([*BUS, "--limit", "t_iov=20ms"], "NAME=LEAST:MOST"),
        ([*BUS, "--limit", "t_ivo=1ms:20ms"], "Did you mean t_iov?"),
        ([*BUS, "--limit", "t_iov=1V:2V"], "--limit t_iov:"),
        ([*BUS, "--limit", "t_iov=20ms:1ms"], "Give the least, then the most"),
        ([*BUS, "--limit", "t_iov=1ms:2ms"], "must include the response after reset"),
        ([*BUS, "--limit", "v_cu=4V:6V"], "stay between"),
        ([*BUS, "--limit", "v_cha=-0.2V:0.1V"], "stay between"),
        (["--bus", "wishbone", "--limit", "v_cu=4V:4.3V"], "no such setting"),
    ],
)
def test_what_cannot_work_is_refused_and_nothing_is_written(export, tmp_path, options, message):
    assert message in export(*options) and not (tmp_path / "ip").exists()


@pytest.mark.parametrize("part", ["XB3306D", "XB6096M2", "XB5609A"])
def test_the_advised_width_and_rate_are_the_least_that_work(export, part):
    bits = int(re.search(r"Use (\d+) bits", export(*ADC, "--adc-width", 6, part=part))[1])
    assert "thresholds" in export(*ADC, "--adc-width", bits, part=part)
    assert "ADC width" in export(*ADC, "--adc-width", bits - 1, part=part)

    refusal = export(*ADC, "--adc-rate", "2kHz", part=part)
    rate = parse_quantity(re.search(r"Use a rate of (.*?Hz)", refusal)[1], "Hz")
    assert "thresholds" in export(*ADC, "--adc-rate", rate, part=part)
    assert "ADC rate" in export(*ADC, "--adc-rate", 0.9 * rate, part=part)
    assert "--short-pin" in refusal
    assert "thresholds" in export(*ADC, "--adc-rate", "2kHz", "--short-pin", part=part)


@pytest.mark.parametrize(
    "options", [{"reset": True}, {"inputs": "adc"}, {"bus": "wishbone"}, {"tick": "200kHz"}]
)
def test_a_wrong_argument_in_python_is_named(options):
    with pytest.raises(InputError, match=f"^{next(iter(options))}: "):
        Protector("XB3306D", 12e6, **options)
