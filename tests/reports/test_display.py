"""From Python, a result gives the command's picture and page, and shows itself in a notebook."""

import base64
import pickle
from html.parser import HTMLParser

import pytest
from matplotlib.figure import Figure

import xbtwin

PNG = b"\x89PNG"
QUIET = """
part = "XB3306D"
duration = "10 ms"
cell = { voltage = "3.7 V" }
load = [{ current = "10 mA" }]
"""


@pytest.fixture
def board(tmp_path):
    path = tmp_path / "board.toml"
    path.write_text(QUIET)
    return path


def test_python_writes_the_same_files_as_the_command(cli, board, tmp_path):
    assert cli("run", board, "--plot", tmp_path / "a.svg", "--report", tmp_path / "a.html")[0] == 0
    result = xbtwin.simulate(board)
    figure, page = result.plot(tmp_path / "b.svg"), result.report(tmp_path / "b.html")
    assert (tmp_path / "b.svg").read_bytes() == (tmp_path / "a.svg").read_bytes()
    assert page == (tmp_path / "b.html").read_text("utf-8")
    assert page == (tmp_path / "a.html").read_text("utf-8")
    assert isinstance(figure, Figure) and figure._repr_png_().startswith(PNG)


def test_a_wrong_ending_is_refused_and_nothing_is_written(board, tmp_path):
    with pytest.raises(xbtwin.InputError, match=r"chart\.jpg.*\.png"):
        xbtwin.simulate(board).plot(tmp_path / "chart.jpg")
    assert list(tmp_path.iterdir()) == [board]


def test_a_notebook_shows_the_verdict_and_chart_and_keeps_text_as_text(board):
    name = '<b id="x">$1 & $2</b>'
    result = xbtwin.simulate(board, trace_rows=0)
    result = pickle.loads(pickle.dumps(result))
    object.__setattr__(result, "notes", (name,))  # notes quote file names and column headings
    tags, text, parser = {}, [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.update({tag: dict(attributes)})
    parser.handle_data = text.append
    parser.feed(result._repr_html_())
    assert list(tags) == ["div", "pre", "img"]
    assert "The XB3306D does not trip." in "".join(text) and name in "".join(text)
    assert base64.b64decode(tags["img"]["src"].partition(",")[2]).startswith(PNG)
