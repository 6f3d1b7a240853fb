"""The one place where users' files become text, whatever program saved them."""

import codecs
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from xbtwin_rtl.errors import InputError

#: For files that are read whole, such as scenarios. Captures are streamed, and may be larger.
MAX_TEXT_BYTES = 16_000_000
_HEAD_BYTES = 1 << 18
# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Which of four bytes are mostly zero when the text is mostly ASCII.
_WIDE = {"0101": "utf-16-le", "1010": "utf-16-be", "0111": "utf-32-le", "1110": "utf-32-be"}
_CODE_PAGES = ("cp1252", "cp932", "gb18030", "cp949", "cp950", "cp1253", "mac-roman", "cp437")
_UNIT_SYMBOL = re.compile(r"[µμ](?:[AFVWs]|Ah|ohm)\b|°\s?C\b|(?<=[\d kmM(\[/])[\u03a9\u2126]\b|℃")
_CONTROL = re.compile(b"[\x00-\x08\x0e-\x19]")


def read_text(path: str | PathLike[str]) -> str:
    """The file's text, with no byte-order mark and with every line ending as a newline."""
    return b"".join(read_blocks(path, MAX_TEXT_BYTES, block_bytes=MAX_TEXT_BYTES)).decode()


@contextmanager
def open_input(path: str | PathLike[str], limit: int) -> Iterator[BinaryIO]:
    """Open a regular file of at most `limit` bytes, or say why not."""
    try:
        status = Path(path).stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
            raise InputError(f"{path} is {kind}. Name a file.")
        if status.st_size > limit:
            raise InputError(
                f"{path} has {status.st_size / 1e6:,.0f} MB, and the limit is "
                f"{limit / 1e6:,.0f} MB. Check that it is the right file, or cut it down."
            )
        with Path(path).open("rb") as file:
            yield file
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def read_blocks(path: str | PathLike[str], limit: int, block_bytes: int) -> Iterator[bytes]:
    """The text of `read_text` as UTF-8, in blocks of whole lines, so that memory stays bounded."""
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} is not a file name. Check its backslashes.")
    with open_input(path, limit) as file:
        rest = b""
        for block, last in _as_utf8(file, str(path), block_bytes):
            block = rest + block
            if last:
                block = block.removesuffix(b"\x1a")  # the end-of-file mark of DOS
            else:
                # A carriage return at the very end may be half of a Windows line ending.
                end = 1 + max(block.rfind(b"\n"), block.rfind(b"\r", 0, max(0, len(block) - 2)))
                block, rest = block[:end], block[end:]
            if len(rest) > MAX_TEXT_BYTES:
                raise InputError(f"{path} has a line of over 16 MB. Save it with one row a line.")
            if block:
                yield _newlines(block)


def _newlines(block: bytes) -> bytes:
    if b"\r" not in block:
        return block
    # Python's csv module on Windows doubles the carriage return.
    return block.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _as_utf8(file: BinaryIO, name: str, block_bytes: int) -> Iterator[tuple[bytes, bool]]:
    """Each block, and whether it is the last."""
    encoding = _unicode_encoding(file.read(_HEAD_BYTES))
    file.seek(0)
    decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
    block = file.read(block_bytes)
    first = True
    while block:
        following = file.read(block_bytes)
        # ASCII is the same in every code page, so the choice waits for a block that shows it.
        if decoder is None and not block.isascii():
            encoding = _narrow_encoding(block, final=not following)
            decoder = codecs.getincrementaldecoder(encoding)()
        try:
            if decoder:
                block = decoder.decode(block, not following).replace("\ufeff", "").encode()
        except UnicodeError:
            raise InputError(
                f"{name} starts as {encoding} text but does not go on so. Save it again as UTF-8."
            ) from None
        if first and is_binary(block[:16384]):
            raise InputError(f"{name} is not a text file. Export or save it as text (UTF-8).")
        yield block, not following
        block, first = following, False


def is_binary(start: bytes) -> bool:
    """Instruments leave stray control bytes in a title, but binary data has them on most lines."""
    lines = start.splitlines()
    garbled = sum(bool(_CONTROL.search(line)) for line in lines)
    readable = sum(bool(re.search(rb"\d", line)) and not _CONTROL.search(line) for line in lines)
    return garbled > 0 and garbled >= readable


def _unicode_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    zeros = "".join(str(int(2 * head[i::4].count(0) > len(head[i::4]))) for i in range(4))
    return _WIDE.get(zeros)


def _narrow_encoding(block: bytes, final: bool) -> str:
    try:
        codecs.getincrementaldecoder("utf-8")().decode(block, final)
    except UnicodeError:
        pass
    else:
        return "utf-8"
    # One µ or ° is too little for statistics, but only the right page makes a unit of it.
    lines = b"\n".join([line for line in block.splitlines() if not line.isascii()][:200])
    units = {}
    for page in _CODE_PAGES:
        try:
            units[page] = len(_UNIT_SYMBOL.findall(lines.decode(page)))
        except UnicodeError:
            continue
    if any(units.values()):
        return max(units, key=units.__getitem__)
    # Western text has lone accented letters, which statistics take for other alphabets.
    if "cp1252" in units and not re.search(rb"[\x80-\xff]{3}", lines):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(lines[:_HEAD_BYTES], cp_exclusion=["utf_16_le", "utf_16_be"]).best()
    return best.encoding if best else "latin-1"
