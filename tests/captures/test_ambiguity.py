"""What a file leaves open is refused with the option that settles it, or said aloud."""

import contextlib
import math

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pytest import approx

from xbtwin.captures import read_ocv, table
from xbtwin_rtl import InputError

HEAD = "Time (s),Current (A)\n"
STEPPED = (
    "time\tI(R1)\nStep Information: R=1  (Run: 1/2)\n0\t1\n1\t1\n"
    "Step Information: R=2  (Run: 2/2)\n0\t2\n0.5\t2\n1\t2\n"
)
CYCLER = "Test Time (s),Current (A),Voltage (V)\n"


@pytest.mark.parametrize(
    ("content", "message", "options", "charge"),
    [
        ("Time (s),Current\n0,2\n1,2", r'"Current".*--scale', {"scale": 1e-3}, 2e-3),
        ("Time (s),I(\ufffdA)\n0,2\n1,2", r"no known unit.*--scale", {"scale": 1e-6}, 2e-6),
        ("Time (s),Channel A\n0,2\n1,2", r"no unit.*--scale", {"scale": 1}, 2),
        ("Time (s),Current (mV)\n0,2\n1,2", r"in volts.*--scale", {"scale": 10}, 0.02),
        ("t/s,I1 (A),I2 (mA)\n0,1,2\n1,1,2", r"I1.*I2.*--column", {"column": "i2"}, 2e-3),
        ("t/s,I (A),I (A)\n0,1,2\n1,1,2", r"column 2.*column 3", {"column": 3}, 2),
        ("Index,I (A)\n0,2\n1,2", r'"Index".*--sample-rate', {"sample_rate": 10}, 0.2),
        ("Index,I (A)\n0,2\n1,2", r"--time-column", {"time_column": 1, "time_unit": "h"}, 7200),
        ("Current(uA),D0-D7\n2,00000000\n2,00000001", "--sample-rate", {"sample_rate": 1}, 2e-6),
        ("Current (A)\n0,5\n1,5", "--sample-rate", {"sample_rate": 1}, 1),
        (HEAD + "0,1\n2,1\n1.5,9\n3,1", r"line 4.*--drop-backward", {"drop_backward": True}, 3),
        (STEPPED, r"2 runs.*line 6.*--run", {"run": 2}, 2),
        (HEAD + "5,2\n5,2", r"never moves.*--sample-rate", {"sample_rate": 4}, 0.5),
        ("Time (m),I (A)\n0,1\n1,1", "--time-unit", {"time_unit": "min"}, 60),
        ("Time,I (A)\n46024.5,1\n46025,1", "--time-unit", {"time_unit": "d"}, 43200),
        ("Time,I (A)\n1767323045000,1\n1767323046000,1", "--time-unit", {"time_unit": "ms"}, 1),
        ("Time,I (A)\n10:00,1\n10:01,1", "hours and minutes", {"time_unit": "h"}, 60),
        ("Date,I (A)\n01/02/2026,1\n02/02/2026,1", "--day-first", {"day_first": True}, 86400),
        ("t/s\tI/mA\n0\t1,500\n1\t1,500", r"line 2.*--decimal", {"decimal": "."}, 1.5),
        (CYCLER + "0,0,4\n1,1,3.9\n2,1,4.1\n3,0,4", "--invert", {"invert": False}, 2),
        ("t/s;I/mA\n0;500\n1;1.500", "line 3.*--decimal", {"decimal": ","}, 1),
        ("t/s,Power\n0,2\n1,2", "is a power.*--power-scale", {"power_scale": 3.7}, 2),
        ("t/s,Current (ADC)\n0,2\n1,2", "no known unit.*--scale", {"scale": 3}, 6),
    ],
)
def test_the_named_option_settles_it(read, content, message, options, charge):
    with pytest.raises(InputError, match=rf"capture\.csv.*{message}"):
        read(content)
    assert read(content, **options).charge == approx(charge)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        (HEAD, {}, "no rows of numbers"),
        (HEAD + "0,1", {}, "1 complete row"),
        (HEAD + "0,\n1,", {}, r'"Current \(A\)"\) has no values'),
        (HEAD + "0,about 1\n1,1\n2,1", {}, 'line 2, column 2.*"about 1" is not a number'),
        (HEAD + "0,1\n1,#REF!\n2,1", {}, "line 3"),
        (HEAD + "0,1\n1,9.9E+37\n2,1", {}, "line 3.*overload"),
        (HEAD + "0,1\n1,5 V\n2,1", {}, "line 3.*not a number"),
        (HEAD + "0,1\n1,1,5\n2,1", {}, "line 3.*more cells"),
        (HEAD + "0,0,1,5\n0,5,1,5", {}, "line 2.*more cells"),
        (HEAD + "0,1\n1,1\n0,1\n2,1", {"drop_backward": False}, "line 4: time runs backwards"),
        (HEAD + "0,1\n1,1\nTime (s),Current (mA)\n2,1000", {}, "line 4.*changes to"),
        ("0 0\n+1m 1\n+1m 0", {}, "relative"),
        ("Timestamp(ms),D0\n0,1\n1,0", {}, "no column that could be a current"),
        (b"PK\x03\x04 damaged", {}, "workbook"),
        (STEPPED, {"run": 3}, "has 2 runs"),
        (HEAD + "0,1\n1,1", {"column": "Amps"}, r'no column "Amps".*Current \(A\)'),
        (HEAD + "0,1\n1,1", {"column": 1}, "is the time"),
        (HEAD + "0,1\n1,1", {"scale": 0}, "scale"),
        (HEAD + "0,1\n1,1", {"scale": 1e300}, "too large"),
        (HEAD + "0,1\n1,1", {"sample_rate": math.nan}, "sample_rate"),
        (HEAD + "0,1\n1,1", {"time_unit": "mA"}, "time_unit"),
        (HEAD + "0,1\n1,1", {"sheet": 1}, "not a workbook"),
    ],
)
def test_refusals(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("content", "warning", "samples"),
    [
        (HEAD + "0,1\n1,NaN\n2,1", "Dropped 1 row, at line 3", 2),
        (HEAD + "0,1\n1,1\n2", "Dropped 1 row, at line 4", 2),
        (HEAD + "0,1\n1,1\n0,1\n2,1", "line 4: time runs backwards", 3),
        (HEAD + "0,1\n1,1\n0,7\n2,1", "dropped row holds the peak, 7 A", 3),
        (HEAD + "0,1\n" + HEAD + "1,1", "Skipped 1 line of text among the rows, first line 3", 2),
        (HEAD + "0,1\n1,1\n2,1\n9,1\n10,1", "1 gap, the longest 7 s before line 5", 5),
        (HEAD + "0,1\n0,2\n1,1\n1,2", "time repeats in 2 rows", 4),
        (HEAD + "0,-1\n1,-1", "--invert", 2),
        ("Time,I (A)\n0,1\n1,1", "read as seconds", 2),
        ("t/s;I/mA\n0;1.500\n1;2.250", "read as decimal", 2),
        (CYCLER + "0,1,4\n1,1,4", "the sign is inverted", 2),
        ("AMPS=9\nt=0s amps=1\nt=1s amps=1", "Skipped 1 line of text", 2),
        ("0 1\n1 1", "no unit: read as A", 2),
        ("x0,1\n1,1\n2,1", "Skipped 1 line at the top", 2),
        ("# time,JS220.current\n0,1\n1,1", "averages", 2),
    ],
)
def test_nothing_is_dropped_or_assumed_without_a_word(read, content, warning, samples):
    capture = read(content)
    assert warning in " ".join(capture.warnings)
    assert set(capture.warnings) <= set(capture.notes)
    assert len(capture.time) == samples


def test_a_lost_row_keeps_its_place_at_a_given_rate(read):
    assert read("I (A)\n1\nNaN\n1\n", sample_rate=1).time.tolist() == [0, 2]


@pytest.mark.parametrize(
    ("content", "options", "last"),
    [
        (CYCLER + "0,0,4\n1,-2,3.9", {}, 2),
        (CYCLER + "0,0,4\n1,2,4.1", {}, -2),
        (CYCLER + "0,0,4\n1,-2,3.9", {"invert": True}, 2),
        (CYCLER + "0,0,4\n1,-2,3.9", {"invert": False}, -2),
        (CYCLER + "0,0,4\n1,-2,3.9", {"scale": -1}, 2),
        ("Time [s],Current [A],Voltage [V],Cycle,Step\n0,0,4,1,1\n1,2,3.9,1,2", {}, 2),
        ("Time (s),Current (A),Voltage (V),Step\n0,0,4,1\n1,2,4,2", {}, 2),
        ("Test Time (s),Discharge current (A)\n0,0\n1,2", {}, 2),
        (HEAD + "0,0\n1,-2", {"invert": True, "scale": 3}, 6),
    ],
)
def test_discharge_ends_up_positive(read, content, options, last):
    assert read(content, **options).current[-1] == last


@pytest.mark.parametrize(
    ("step", "expected"),
    [(75e-6, None), (1e-3, "show a short circuit (75 µs)"), (0.1, "an overcurrent (10 ms)")],
)
def test_a_coarse_capture_is_called_so(read, step, expected):
    warning = read("I (A)\n1\n2\n1\n", sample_rate=1 / step).coarseness_warning(75e-6, 10e-3)
    assert (warning is None) if expected is None else (expected in warning)


def test_the_limits_refuse_before_any_row_is_parsed(read, monkeypatch):
    content = HEAD + "0,bad\n" + "1,1\n" * 100
    monkeypatch.setattr(table, "MAX_LINES", 100)
    with pytest.raises(InputError, match="more than 100 lines"):
        read(content)
    monkeypatch.setattr(table, "MAX_BYTES", 100)
    with pytest.raises(InputError, match="the limit is"):
        read(content)


NAMES = ["Time", "t (ms)", "Date", "I (A)", "Current", "V", "SoC", "OCV (mV)", "Step", "", "Q/Ah"]
CELLS = [
    "0",
    "1",
    "2",
    "3.7",
    "4,1",
    "-1",
    "",
    "nan",
    "x",
    '"',
    "1e999",
    "1:02:03",
    "1/2/2026",
    "#",
]


@settings(
    max_examples=120, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck)
)
@given(
    st.lists(st.sampled_from(NAMES), max_size=3),
    st.lists(st.lists(st.sampled_from(CELLS), min_size=1, max_size=3), max_size=5),
    st.sampled_from(",;\t "),
)
def test_any_table_is_read_soundly_or_refused(read, write, names, rows, separator):
    content = "\n".join(separator.join(row) for row in [names, *rows])
    with contextlib.suppress(InputError):
        capture = read(content)
        assert capture.time[0] == 0
        assert sorted(capture.time) == capture.time.tolist()
        assert math.isfinite(capture.charge)
    with contextlib.suppress(InputError):
        curve = read_ocv(write(content))
        assert sorted(set(curve.soc)) == list(curve.soc)
        assert sorted(curve.voltage) == list(curve.voltage)
