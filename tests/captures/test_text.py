import subprocess
import sys

import pytest

from xbtwin.text import MAX_TEXT_BYTES, read_blocks, read_text
from xbtwin_rtl import InputError

TEXT = 'c = "220 µF"\nambient = "25 °C"\n'
WIDE = ["utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "mac-roman", "cp437", *WIDE])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
def test_every_encoding_and_line_end_gives_the_same_text(write, encoding, newline):
    assert read_text(write(TEXT.replace("\n", newline).encode(encoding))) == TEXT


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ('r = "150 mΩ"\n', "cp437"),
        ('r = "150 mΩ"\n', "cp1253"),
        ("時間 (s),電流 (μA)\n", "cp932"),
        ("时间 (s),电流 (μA)\n", "gbk"),
        ('profile = "Messgerät.csv"\n', "cp1252"),
        ("# Ток нагрузки измерен на плате датчика при комнатной температуре\n", "cp1251"),
    ],
)
def test_legacy_code_pages(write, text, encoding):
    assert read_text(write(text.encode(encoding))) == text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("size", [7, 16, 33])
def test_blocks_may_end_anywhere(write, encoding, size):
    text = "0,1\n" * 9 + "é,1\n" * 20
    blocks = list(read_blocks(write(text.replace("\n", "\r\n").encode(encoding)), 1000, size))
    assert all(block.endswith(b"\n") for block in blocks)
    assert b"".join(blocks).decode() == text


def test_what_is_not_a_text_file_is_refused(write, tmp_path):
    huge = write("", "huge")
    with huge.open("wb") as file:
        file.truncate(MAX_TEXT_BYTES + 1)
    for path, message in {
        tmp_path / "absent": "does not exist",
        tmp_path: "is a folder",
        tmp_path / "a\0b": "not a file name",
        tmp_path / ("x" * 300): "cannot be read",
        huge: "limit is 16 MB",
        write(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "picture"): "not a text file",
        write("abc".encode("utf-16")[:-1], "cut"): "starts as utf-16",
    }.items():
        with pytest.raises(InputError, match=message):
            read_text(path)


def test_importing_the_readers_loads_no_heavy_library():
    heavy = "{'numpy', 'polars', 'charset_normalizer'}"
    code = f"import sys, xbtwin.text, xbtwin.captures; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
