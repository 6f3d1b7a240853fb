import pytest

from xbtwin import InputError
from xbtwin.units import parse_quantity
from xbtwin_rtl.notation import format_si


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("220 uF", "F", 220e-6),
        ("220µF", "F", 220e-6),
        ("220 μF", "F", 220e-6),
        ("100n", "F", 100e-9),
        ("5 min", "s", 300),
        ("5 ms", "s", 0.005),
        ("2 Hours", "s", 7200),
        ("1 year", "s", 31_557_600),
        ("500 mAh", "C", 1800),
        ("2.2Ah", "C", 7920),
        ("150 mΩ", "Ω", 0.15),
        ("150 m\u2126", "Ω", 0.15),
        ("150 mOhm", "Ω", 0.15),
        ("1 Mohm", "Ω", 1e6),
        ("4k7", "Ω", 4700),
        ("0R1", "Ω", 0.1),
        ("3V3", "V", 3.3),
        ("−0.12\xa0V", "V", -0.12),
        ("1e-3 A", "A", 0.001),
        ("80 %", "", 0.8),
        ("-20 °C", "°C", -20),
        ("32.768kHz", "Hz", 32768),
        (3, "V", 3),
    ],
)
def test_it_reads(text, unit, value):
    assert parse_quantity(text, unit) == value


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        ("1,5 V", "V", "has a comma"),
        ("3 V", "A", "is not a current"),
        ("5 m", "s", "is not a time"),
        ("500 mA", "C", "is not a capacity"),
        ("500 MA", "A", "m is milli"),
        ("12 mhz", "Hz", "m is milli"),
        ("77 F", "°C", "is not a temperature"),
        ("1 V 2", "V", "is not a voltage"),
        ("", "V", "is not a voltage"),
        ("nan", "V", "is not a voltage"),
        (float("nan"), "V", "not a finite number"),
        ("1e999 V", "V", "not a finite number"),
        (10**400, "V", "not a finite number"),
        (True, "V", "true is not a voltage"),
        ([1], "V", "is not a voltage"),
    ],
)
def test_it_refuses(text, unit, message):
    with pytest.raises(InputError, match=message):
        parse_quantity(text, unit)


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (75e-6, "s", "75 µs"),
        (0.99996, "V", "1 V"),
        (-0.12, "V", "-120 mV"),
        (300e3, "Ω", "300 kΩ"),
        (5400, "s", "90 min"),
        (1500, "°C", "1500 °C"),
        (0, "A", "0 A"),
    ],
)
def test_it_writes(value, unit, text):
    assert format_si(value, unit) == text
