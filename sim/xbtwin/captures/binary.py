"""Instruments' own binary files: reading a few, and naming the export to use for the others."""

import json
import re
import zipfile
import zlib
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from xbtwin_rtl.errors import InputError

from ..text import is_binary
from .source import Source, from_arrays
from .spice import open_raw, raw_encoding

#: What goes wrong in reading a damaged, encrypted or oddly packed archive.
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError)
_JLS = b"jlsfmt\r\n \n \x1a"
#: A Power Profiler sample: microamperes, then the digital inputs.
_PPK2_SAMPLE = np.dtype([("current", "<f4"), ("pins", "V2")])
_SCOPE = "Save the waveform as CSV on the oscilloscope, or export CSV from its PC program"
_PACKED = rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd"
#: A pattern for the start of the file, its usual endings, what it is, and what to do.
_OTHERS = (
    (rb"BIO-LOGIC MODULAR", ".mpr", "a BioLogic file", "Export text (.mpt) from EC-Lab or BT-Lab"),
    (rb"NEWARE", ".nda .ndax", "a Neware file", "Export its records as CSV or xlsx from BTSDA"),
    (rb"....Standard Jet DB", ".res", "an Arbin database", "Export CSV or xlsx from MITS Pro"),
    (None, ".cex .ccs", "a LAND cycler's file", "Export its records as text or xlsx"),
    (None, ".ppk .ppk2", "an old or damaged PPK session", "Export CSV from the Power Profiler"),
    (None, ".jls", "an old Joulescope recording", "Export CSV with the Joulescope software"),
    (None, ".otii .otii3", "an Otii project", "Export the current recording as CSV from Otii"),
    (None, ".pt4 .pt5", "a Monsoon recording", "Export CSV from PowerTool"),
    (rb"<\?xml.{0,200}<dlog>", ".dlog", "a Keysight data log", "Export CSV on the instrument"),
    (rb"(..)?:WFM[#P]", ".isf", "a Tektronix waveform", _SCOPE),
    (rb".{0,30}WAVEDESC", ".trc", "a LeCroy waveform", _SCOPE),
    (rb"[AR]G\d\d.{0,8}\0", ".wfm .wdf", "an oscilloscope's waveform", _SCOPE),
    (None, ".psdata", "a PicoScope file", "Save it as CSV from PicoScope"),
    (None, ".sal .logicdata", "a Saleae capture", "Export the analog channel as CSV from Logic"),
    (None, ".sr", "a sigrok session", "Export CSV from PulseView or sigrok-cli"),
    (None, ".qraw", "a QSPICE waveform", "Export the trace as CSV from the waveform viewer"),
    (rb"TDSm", ".tdms", "a TDMS file", "Export CSV from LabVIEW, DIAdem or the Excel add-in"),
    (rb"MATLAB \d\.\d MAT", ".mat", "a MATLAB file", "Export CSV with writetable"),
    (rb"\x89HDF", ".h5 .hdf5", "an HDF5 file", "Export CSV from the program that wrote it"),
    (rb"PAR1\x15", ".parquet", "a Parquet file", "Export CSV with pandas or Polars"),
    (rb"\x93NUMPY", ".npy .npz", "a NumPy file", "Export CSV with numpy.savetxt"),
    (rb"SQLite format 3", "", "an SQLite database", "Export the table as CSV"),
    (_PACKED, ".zip", "a packed file", "Unpack the CSV file in it"),
    (rb"\x89PNG|\xff\xd8\xff|%PDF-", ".bmp .gif", "a picture or a PDF", "Export samples as CSV"),
)


def open_binary(path: str | PathLike[str], start: bytes) -> Source | None:
    """`None` for text, a workbook, or a format that is not recognised."""
    if encoding := raw_encoding(start):
        return open_raw(path, encoding)
    if start.startswith(_JLS):
        return _open_jls(path, start)
    if start.startswith(b"PK\x03\x04") and (source := _open_ppk2(path)):
        return source
    # A name proves nothing by itself: people export text under the old name.
    text = start.startswith((b"\xff\xfe", b"\xfe\xff")) or not is_binary(start)
    suffix = "" if text or b"xl/" in start else Path(path).suffix.lower()
    for pattern, suffixes, what, export in _OTHERS:
        if suffix in suffixes.split() or (
            pattern and re.match(pattern, start, re.DOTALL) and not (text and pattern.isalpha())
        ):
            raise InputError(f"{path} is {what}, which xbtwin cannot read. {export}.")
    return None


def _open_ppk2(path: str | PathLike[str]) -> Source | None:
    """Nordic's Power Profiler saves an archive of its samples and their rate."""
    damaged = InputError(
        f"{path} is a Power Profiler session that is damaged, or of a version that xbtwin does not "
        "know. Export CSV from the Power Profiler."
    )
    try:
        with zipfile.ZipFile(path) as archive:
            sizes = {member.filename: member.file_size for member in archive.infolist()}
    except ZIP_ERRORS:
        return None
    if not {"session.raw", "metadata.json"} <= sizes.keys():
        return None
    try:
        with zipfile.ZipFile(path) as archive, archive.open("metadata.json") as file:
            about = json.loads(file.read(1 << 20))
        rate = float(about["metadata"]["samplesPerSecond"])
        if about.get("formatVersion", 2) != 2 or not 0 < rate < 1e12:
            raise damaged
    except (*ZIP_ERRORS, KeyError, TypeError):
        raise damaged from None
    unpacked = b""

    def read(column: int, start: int, stop: int) -> NDArray[np.floating]:
        nonlocal unpacked
        if column == 0:
            return np.arange(start, stop) / rate
        try:
            if len(unpacked) < stop * _PPK2_SAMPLE.itemsize:
                with zipfile.ZipFile(path) as archive, archive.open("session.raw") as file:
                    # Only the start is needed until the length has been checked.
                    unpacked = file.read(-1 if start else stop * _PPK2_SAMPLE.itemsize)
            return np.frombuffer(unpacked, _PPK2_SAMPLE, stop)["current"][start:]
        except ZIP_ERRORS:
            raise damaged from None

    rows = sizes["session.raw"] // _PPK2_SAMPLE.itemsize
    return from_arrays(
        str(path), "a Power Profiler session", ["Time (s)", "Current (µA)"], rows, read
    )


def _open_jls(path: str | PathLike[str], start: bytes) -> Source:
    try:
        import pyjls
    except ImportError:
        raise InputError(
            f"{path} is a Joulescope recording. To read it, run pip install 'xbtwin[joulescope]', "
            "or export CSV with the Joulescope software."
        ) from None
    damaged = InputError(
        f"{path} is a Joulescope recording that is damaged or was not closed. Open it in the "
        "Joulescope software, and export it again."
    )
    # The library would repair such a file in place, and it is not ours to change.
    if int.from_bytes(start[16:24], "little") != Path(path).stat().st_size:
        raise damaged
    try:
        with pyjls.Reader(str(path)) as reader:
            models = {number: source.name for number, source in reader.sources.items()}
            signals = [
                s for s in reader.signals.values() if s.units in ("A", "V", "W") and s.length
            ]
    except (RuntimeError, ValueError):
        raise damaged from None
    if not signals:
        raise InputError(f"{path} holds no current and no power. Record the current.")
    first = min(signals, key=lambda signal: "AWV".index(signal.units))
    kept = [signal for signal in signals if signal.sample_rate == first.sample_rate]
    # Signals start and stop a little apart, and only the span that all of them cover is a table.
    begin = max(signal.sample_id_offset for signal in kept)
    rows = min(signal.sample_id_offset + signal.length for signal in kept) - begin
    several = len({signal.source_id for signal in kept}) > 1
    names = [f"{f'{models[s.source_id]} ' * several}{s.name} ({s.units})" for s in kept]

    def read(column: int, start: int, stop: int) -> NDArray[np.floating]:
        if column == 0:
            return np.arange(start, stop) / float(first.sample_rate)
        signal = kept[column - 1]
        try:
            with pyjls.Reader(str(path)) as reader:
                at = start + begin - signal.sample_id_offset
                return np.asarray(reader.fsr(signal.signal_id, at, stop - start))
        except (RuntimeError, ValueError):
            raise damaged from None

    source = from_arrays(str(path), "a Joulescope recording", ["Time (s)", *names], rows, read)
    doubts = ["Signals at other sample rates are left out."] * (len(kept) < len(signals))
    if rows < first.length:
        doubts.append(f"Left out {first.length - rows:,} samples that not every signal covers.")
    return source._replace(doubts=tuple(doubts))
