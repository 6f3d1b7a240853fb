"""One measurement, written in many ways, is always read the same."""

import datetime

import openpyxl
import pytest
from pytest import approx

from support import sample
from xbtwin.captures import read_capture, table
from xbtwin_rtl import InputError

TIME, CURRENT = [0, 0.5, 2], [1.5, -0.25, 0.002]
HEAD, ROWS = "Time (s),Current (A)\n", "0,1.5\n0.5,-0.25\n2,0.002\n"


def stamped(*stamps, heading="Time"):
    return f"{heading};I (A)\n" + "".join(
        f"{t};{i}\n" for t, i in zip(stamps, CURRENT, strict=True)
    )


SAME = {
    "clean": HEAD + ROWS,
    "capitals": "TIME (MS),CURRENT (MA)\n0,1500\n500,-250\n2000,2",
    "micro in capitals": "time_ms,CURRENT [ΜA]\n0,1500000\n500,-250000\n2000,2000",
    "cp1252": "Zeit/s;Strom/µA\n0;1500000\n0,5;-250000\n2;2000\n".encode("cp1252"),
    "excel unicode": (HEAD + ROWS).replace(",", "\t").encode("utf-16"),
    "decimal commas": (HEAD + ROWS).replace(",", ";").replace(".", ","),
    "three decimals": "t (s);I (mA)\n0;1500,000\n0,500;-250,000\n2,000;2,000\n",
    "quoted commas": '"Time (s)","Current (A)"\n"0","1,5"\n"0,5","-0,25"\n"2","0,002"\n',
    "thousands": 't (s),I (mA)\n0,"1,500.0"\n0.5,-250\n2,2\n',
    "thousands points": "t (s);I (mA)\n0;1.500\n0,5;-250,0\n2;2\n",
    "thousands spaces": "t (s);I (mA)\n0;1\u00a0500\n0,5;−250\n2;２\n",
    "titles": "Current log 7\nExported,31 Jan 2026\nRate,1000\n\n" + HEAD + ROWS,
    "numbers above": "3,2\n" + HEAD + ROWS,
    "blank rows": HEAD + "\n0,1.5\n,\n  \n0.5,-0.25\n2,0.002\n,\n\n",
    "code fence": f"```csv\n{HEAD}{ROWS}```\n",
    "padded": (HEAD + ROWS).replace(",", " , "),
    "trailing separators": (HEAD + ROWS).replace("\n", ",\n"),
    "aligned": "  time (s)   current (A)\n  0    1.5\n  0.5  -0.25\n  2    0.002\n",
    "reversed": 'Current (A),Note,Time (s)\n1.5,a,0\n-0.25,"b, c",0.5\n0.002,,2\n',
    "unit row": "Time,Channel A\n(ms),(mA)\n\n0,1500\n500,-250\n2000,2\n",
    "group row": "Bench,Bench\n" + HEAD + ROWS,
    "units in cells": "Time,Current\n0 s,1.5 A\n500 ms,-250 mA\n2 s,2 mA\n",
    "offset": HEAD + "-1,1.5\n-0.5,-0.25\n1,0.002\n",
    "comment": HEAD + "0,1.5\n#9,9\n0.5,-0.25\n2,0.002\nTotal,1.252\n",
    "clock": stamped("13:59:59", "13:59:59.5", "14:00:01"),
    "noon": stamped("11:59:59 AM", "11:59:59.5 AM", "12:00:01 PM"),
    "midnight": stamped("23:59:59", "23:59:59,5", "00:00:01"),
    "minutes": stamped("00:59.0", "00:59.5", "01:01.0"),
    "iso": stamped("2026-01-31T23:59:59", "2026-01-31T23:59:59.5", "2026-02-01T00:00:01"),
    "uneven fractions": stamped(
        "2026-02-01 00:00:00.250", "2026-02-01 00:00:00.75", "2026-02-01 00:00:02.250000"
    ),
    "bare midnight": stamped("2026-02-01", "2026-02-01 00:00:00.5", "2026-02-01 00:00:02"),
    "summer time": stamped(
        "2026-03-29 01:59:59+01:00", "2026-03-29 01:59:59.5+01:00", "2026-03-29 03:00:01+02:00"
    ),
    "day first": stamped("31/01/2026 23:59:59", "31/01/2026 23:59:59.5", "01/02/2026 00:00:01"),
    "month first": stamped(
        "1/31/2026 11:59:59 PM", "1/31/2026 11:59:59.5 PM", "2/1/2026 12:00:01 AM"
    ),
    "either first": stamped("01/02/26 10:00:00", "01/02/26 10:00:00.5", "01/02/26 10:00:02"),
    "dots": stamped("31.01.2026 23:59:59", "31.01.2026 23:59:59,5", "01.02.2026 00:00:01"),
    "month names": stamped("31-Jan-26 23:59:59", "31-Jan-26 23:59:59.5", "01-Feb-26 00:00:01"),
    "date and time": stamped(
        "2026-01-31;23:59:59", "2026-01-31;23:59:59.5", "2026-02-01;00:00:01", heading="Date;Time"
    ),
    "epoch": stamped(1767323045000, 1767323045500, 1767323047000, heading="Timestamp (ms)"),
    "ppk2": "Timestamp(ms),Current(uA),D0-D7,D0,D1\n0,1500000,0000000X,0,X\n"
    "500,-250000,00000001,1,0\n2000,2000,00000000,0,0\n",
    "joulescope": "#time,current,voltage,power,charge,energy\n"
    + ROWS.replace("\n", ",3.7,1,1,1\n"),
    "joulescope utc": "#time,current,voltage,power,charge,energy\n20260102T030405Z,1.5,3,1,1,1\n"
    "20260102T030405.5Z,-0.25,3,1,1,1\n20260102T030407.000000Z,0.002,3,1,1,1\n",
    "joulescope sources": "# time,JS220-001.current,JS220-001.voltage\n"
    + ROWS.replace("\n", ",3.7\n"),
    "otii": '"Timestamp","Value"\n' + ROWS,
    "otii wall clock": '"Wall-clock time (UTC)","Arc Main Current (A)","Arc Main Voltage (V)"\n'
    '"2026-01-02T03:04:05.000Z",1.5,3.7\n"2026-01-02T03:04:05.500Z",-0.25,3.7\n'
    '"2026-01-02T03:04:07.000Z",0.002,3.7\n',
    "neware": "DataPoint,Step Type,Time,Total Time,Current(mA),Voltage(V),Date\n"
    "1,CC DChg,00:10:00,25:59:59,-1500,3.6,2026-01-02 03:04:05\n"
    "2,CC Chg,00:00:00,25:59:59.500,250,3.8,2026-01-02 03:04:05\n"
    "3,CC DChg,00:00:00,26:00:01,-2,3.75,2026-01-02 03:04:07\n",
    "ltspice": "time\tV(a)\tI(R1)\n" + ROWS.replace(",", "\t3.7e+000\t"),
    "pwl": "* a load\n0 1.5\n500m -250m\n2 2m\n",
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_the_same_measurement(read, content):
    capture = read(content)
    assert capture.time.tolist() == approx(TIME, abs=1e-6)
    assert capture.current.tolist() == approx(CURRENT)


def test_rigol_counts_rows_and_gives_their_spacing(read):
    text = "X,CH1,Start,Increment,\nSequence,Volt,-6.0e-03,2.0e-05\n0,1e-2,\n1,2e-2,\n2,4e-2,\n"
    capture = read(text, scale=10)
    assert capture.time.tolist() == approx([0, 2e-5, 4e-5])
    assert capture.current.tolist() == approx([0.1, 0.2, 0.4])


def test_fast_dates_keep_their_nanoseconds(read):
    capture = read(stamped(*(f"2026-01-02T03:04:05.000000{n}00Z" for n in (1, 2, 4))))
    assert capture.time.tolist() == approx([0, 1e-7, 3e-7], rel=1e-9, abs=0)


def test_line_numbers_and_values_survive_the_ends_of_blocks(read, monkeypatch):
    monkeypatch.setattr(table, "BLOCK_BYTES", 200)
    rows = [f"{i},{i % 7}" for i in range(300)]
    rows[250] = "250,"
    capture = read(HEAD + "\n".join([*rows[:100], "", "paused", *rows[100:]]))
    assert capture.current.tolist() == [i % 7 for i in range(300) if i != 250]
    assert "line 103" in capture.warnings[0]
    assert "line 254" in capture.warnings[1]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "stamp",
    [
        float,
        lambda s: datetime.datetime(2026, 1, 2) + datetime.timedelta(seconds=s),
        lambda s: datetime.time(3, 4, int(s), int(s % 1 * 1e6)),
        lambda s: datetime.timedelta(hours=24, seconds=s - 1),
    ],
    ids=["seconds", "dates", "clock", "durations"],
)
def test_workbooks(tmp_path, stamp):
    values = [1.5, 1.25e-10, 3]
    rows = [[], ["Bench"], ["Time", "Current (A)"], *zip(map(stamp, TIME), values, strict=True)]
    capture = read_capture(workbook(tmp_path / "a.xlsx", Info=[["Cell", 7]], Data=rows))
    assert capture.time.tolist() == approx(TIME, abs=1e-6)
    assert capture.current.tolist() == values
    assert "headings on line 3" in capture.notes[0]


def test_a_sheet_is_chosen_where_several_have_a_current(tmp_path):
    sheets = {name: [["t/s", "I/A"], [0, i], [1, i]] for name, i in (("Cold", 1), ("Hot", 2))}
    path = workbook(tmp_path / "a.xlsx", **sheets)
    with pytest.raises(InputError, match=r'"Cold", "Hot".*--sheet'):
        read_capture(path)
    with pytest.raises(InputError, match='no sheet "Warm"'):
        read_capture(path, sheet="Warm")
    assert [read_capture(path, sheet=sheet).charge for sheet in ("hot", 1)] == [2, 1]


@pytest.mark.parametrize(
    ("name", "samples", "duration", "peak", "charge", "note"),
    [
        ("pybamm_US06.csv", 601, 600, 8.1, 505.116, "sign is kept"),
        ("arbin_pyprobe.csv", 13, 271.21, 2.650, -2.2858, "discharge is negative"),
        ("maccor_pyprobe.csv", 15, 13.06, 28.844, -87.283, "no unit"),
        ("biologic_btlab_pyprobe.txt", 1397, 139.52, 0.9001, 116.59, "discharge is negative"),
        ("bdf_SLPBA842124HV_rate_timebug.csv", 13067, 125628, 59.46, 11217.7, "line 724"),
    ],
)
def test_public_files(name, samples, duration, peak, charge, note):
    capture = read_capture(sample(name))
    assert len(capture.time) == samples
    figures = (capture.duration, capture.peak_current, capture.charge)
    assert figures == approx((duration, peak, charge), rel=1e-4)
    assert note in " ".join(capture.notes)


def test_public_oscilloscope_files():
    with pytest.raises(InputError, match=r"--column.*--scale"):
        read_capture(sample("keysight_scope_0.csv"))
    capture = read_capture(sample("keysight_scope_0.csv"), column=2, scale=10)
    assert (len(capture.time), capture.duration) == (2000, approx(1.999e-6))
    assert capture.current[0] == approx(-2.0100502e-3)
    assert len(read_capture(sample("spice_pwl_smartscope.txt")).time) == 161
