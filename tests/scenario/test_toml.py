"""TOML that would exhaust the parser is refused before it is parsed."""

import pytest

from xbtwin.fields import read_toml
from xbtwin.scenario.partfile import read_format
from xbtwin_rtl import InputError


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a" + ".a" * 200 + " = 1", "dotted parts"),
        ("[a" + ' . "b,c"' * 200 + "]", "dotted parts"),
        ("x = {a" + ".'#'" * 200 + " = 1}", "dotted parts"),
        ("x = " + "[" * 5000 + "]" * 5000, "nested"),
        ("x = " + "{a = " * 5000 + "1" + "}" * 5000, "nested"),
        ("x = " + '["]", ' * 5000, "nested"),
    ],
    ids=range(6),
)
def test_depth_is_limited(tmp_path, line, message):
    (tmp_path / "deep.toml").write_text(f'note = """two\nlines"""\n{line}\n')
    with pytest.raises(InputError, match=rf"deep\.toml, line 3: .*{message}"):
        read_toml(tmp_path / "deep.toml")


def test_dots_and_brackets_in_text_are_no_depth(tmp_path):
    noise = "[.a" * 99
    text = f"# {noise}\na = '{noise}'\nb = \"\\\"{noise}\"\nc = '''\n{noise}'''\nd = {[1.5] * 99}"
    (tmp_path / "flat.toml").write_text(text)
    expected = {"a": noise, "b": f'"{noise}', "c": noise, "d": [1.5] * 99}
    assert read_toml(tmp_path / "flat.toml")[1] == expected


def test_a_quoted_format_needs_no_upgrade():
    with pytest.raises(InputError, match="Write format = 1, without quotes"):
        read_format("1")
