"""Files that are no table of text: SPICE's output, recorders' own files, and odd workbooks."""

import gzip
import json
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pytest
from pytest import approx

from support import need_module, need_tool
from xbtwin.captures import read_capture, source
from xbtwin_rtl import InputError

AMPERES = np.array([0.01] * 3 + [4.0] * 3 + [0.01] * 4)
#: 10 mA for 9 ms, and 3.99 A more for 3 ms.
CHARGE = 0.01206
DECK = """burst
V1 a 0 3.7
Vs a b 0
I1 b c PWL(0 0.01 2m 0.01 3m 4 5m 4 6m 0.01)
R1 c 0 0.1
.control
op
write binary.raw
set appendwrite
tran 0.1m 9m
write binary.raw v(c) i(vs)
print v(a) v(b) v(c) i(vs) > pages.txt
set filetype=ascii
write ascii.raw v(c) i(vs)
quit
.endc
.end
"""


def test_what_ngspice_itself_writes(tmp_path, write):
    need_tool("ngspice")
    subprocess.run(["ngspice", "-b", write(DECK, "deck.cir")], cwd=tmp_path, capture_output=True)
    for name in ("binary.raw", "ascii.raw", "pages.txt"):
        capture = read_capture(tmp_path / name)
        figures = capture.duration, capture.peak_current, capture.charge
        assert (figures, capture.warnings) == (approx((0.009, 4, CHARGE)), ())
    for name in ("binary.raw", "ascii.raw"):
        with pytest.raises(InputError, match="cut short"):
            read_capture(write((tmp_path / name).read_bytes()[:-200]))


@pytest.mark.parametrize("flag", ["", " fastaccess"])
def test_ltspice_raw(write, flag):
    header = (
        f"Title: a\nDate: b\nPlotname: Transient Analysis\nFlags: real forward{flag}\n"
        "No. Variables: 2\nNo. Points: 10\nCommand: Linear Technology Corporation LTspice XVII\n"
        "Variables:\n\t0\ttime\ttime\n\t1\tI(R1)\tdevice_current\nBinary:\n"
    )
    rows = np.rec.fromarrays([np.arange(10) * 1e-3 * (-1) ** np.arange(10), AMPERES], "<f8,<f4")
    data = rows["f0"].tobytes() + rows["f1"].tobytes() if flag else rows.tobytes()
    assert read_capture(write(header.encode("utf-16-le") + data)).charge == approx(CHARGE)


def archive(path, **members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name.replace("_", "."), content)
    return path


def test_ppk2(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "_PIECE_ROWS", 4)
    samples = np.rec.fromarrays([AMPERES * 1e6, np.full(10, 0x5555)], "<f4,>u2")
    samples["f0"][1] = np.nan
    about = json.dumps({"metadata": {"samplesPerSecond": 1000}, "formatVersion": 2})
    path = archive(tmp_path / "a.ppk2", session_raw=samples.tobytes(), metadata_json=about)
    capture = read_capture(path)
    assert (len(capture.time), capture.charge) == (9, approx(CHARGE))
    assert "Dropped 1 row" in capture.warnings[0]
    with pytest.raises(InputError, match="Export CSV from the Power Profiler"):
        read_capture(archive(path, session_raw=samples.tobytes(), metadata_json="[]"))


def test_jls(tmp_path, write, monkeypatch):
    pyjls, path = need_module("pyjls"), tmp_path / "a.jls"
    with pyjls.Writer(str(path)) as writer:
        writer.source_def(
            source_id=1, name="JS220", vendor="", model="", version="", serial_number=""
        )
        for number, (name, unit, values) in enumerate(
            [("voltage", "V", 3.8 - AMPERES / 10), ("current", "A", AMPERES)], 1
        ):
            writer.signal_def(
                signal_id=number, source_id=1, sample_rate=1000, name=name, units=unit
            )
            writer.fsr_f32(number, 5000, values.astype(np.float32))
    assert read_capture(path).charge == approx(CHARGE)
    cut = path.read_bytes()[:-100]
    with pytest.raises(InputError, match="damaged"):
        read_capture(write(cut, "cut.jls"))
    assert (tmp_path / "cut.jls").read_bytes() == cut
    monkeypatch.setitem(sys.modules, "pyjls", None)
    with pytest.raises(InputError, match=r"xbtwin\[joulescope\]"):
        read_capture(path)


@pytest.mark.parametrize(
    ("name", "content", "advice"),
    [
        ("a.dat", b"BIO-LOGIC MODULAR FILE\x1a\0\0\0\0", "EC-Lab"),
        ("a.nda", b"NEWARE20260120\0\0\0\0", "BTSDA"),
        ("a.isf", b":WFMPRE:BYT_NR 2;:CURVE #14\1\2\3\4", "CSV on the oscilloscope"),
        ("a.psdata", bytes(range(256)), "PicoScope"),
        ("a.csv.gz", gzip.compress(b"0,1\n"), "Unpack"),
        ("a.bin", bytes(range(1, 256)) * 9, "not a text file"),
    ],
    ids=range(6),
)
def test_other_binary_files_get_the_export_to_use(write, name, content, advice):
    with pytest.raises(InputError, match=advice):
        read_capture(write(content, name))


def test_text_is_read_whatever_it_is_called(write):
    assert read_capture(write("NEWARE BTS\nt/s,I/A\n0,2\n1,2\n", "a.nda")).charge == 2


def test_a_far_cell_is_refused_before_the_sheet_is_loaded(tmp_path, monkeypatch):
    book, path = openpyxl.Workbook(), tmp_path / "far.xlsx"
    for row in (["t/s", "I/A"], [0, 2], [1, 2]):
        book.active.append(row)
    book.active["XFD1048576"].number_format = "0.0"  # formatted but empty, which costs nothing
    book.active["H500"] = "a note"
    book.save(path)
    assert read_capture(path).charge == 2
    monkeypatch.setattr("fastexcel.read_excel", None)
    for cell, reach in (("Z1048576", "column 26"), ("XFD1048576", "column 16,384")):
        book.active[cell] = "x"
        book.save(path)
        with pytest.raises(InputError, match=f"row 1,048,576 and {reach}"):
            read_capture(path)
    far = (
        '<table:table><table:table-row table:number-rows-repeated="999999"/><table:table-row>'
        '<table:table-cell table:number-columns-repeated="99"/><table:table-cell office:value="1"/>'
    )
    with pytest.raises(InputError, match="row 1,000,000 and column 100"):
        read_capture(archive(tmp_path / "far.ods", content_xml=far))
    with pytest.raises(InputError, match="unpacks to 30 MB"):
        read_capture(archive(path, sheet_xml=b" " * 30_000_000))
