"""A result as a datasheet's timing chart, with a zoomed chart for each kind of trip."""

import io
import os
import textwrap
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from string import ascii_uppercase

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from PIL import Image

from xbtwin_rtl.errors import InputError
from xbtwin_rtl.files import atomic_path

from ..results.result import Result
from ..simulation import zoom
from . import summary
from .chart import INK, MUTED, NAMES, STATE_COLOURS, Chart, Place, chart_height
from .phases import phase_colours
from .views import View, zooms

_WIDTH, _MARGIN, _TITLE_LINE, _LEGEND_LINE, _LEGEND_COLUMNS = 11.0, 0.2, 0.24, 0.2, 7
_TITLE_LETTERS = 104
_DPI = 140
_STYLE = {"text.color": INK, "path.snap": False, "lines.solid_capstyle": "butt"}
_EVERY_PICTURE = {
    "text.parse_math": False,  # a $ in a user's file name is a dollar sign
    "svg.hashsalt": "xbtwin",  # the same run gives the same bytes
}
_METADATA = {"png": None, "svg": {"Creator": "xbtwin", "Date": None}}


class Picture(Figure):
    """A figure that can make its own file, and that a notebook shows without pyplot."""

    def render(self, kind: str) -> bytes:
        with drawing(_STYLE):
            file = io.BytesIO()
            self.savefig(file, format=kind, dpi=_DPI, metadata=_METADATA[kind])
        return _palette_png(file) if kind == "png" else file.getvalue()

    def write(self, path: str | os.PathLike[str]) -> None:
        image = self.render(check_ending(path))
        with atomic_path(path) as scratch:
            scratch.write_bytes(image)

    def _repr_png_(self) -> bytes:
        return self.render("png")


def check_ending(path: str | os.PathLike[str]) -> str:
    """The kind of file that the path's ending asks for."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _METADATA:
        raise InputError(f"{path} is not a .png or .svg file. Use one of those endings.")
    return kind


def write_plot(result: Result, path: str | os.PathLike[str]) -> None:
    """Write a PNG or an SVG, as the path's ending says."""
    check_ending(path)
    draw(result).write(path)


@contextmanager
def drawing(style: Mapping[str, object]) -> Iterator[None]:
    """The caller's Matplotlib settings neither affect what is drawn in here nor are changed."""
    settings = {**_EVERY_PICTURE, **style}
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        # A letter that the font lacks is drawn as a box, which is no reason to alarm anyone.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def render(result: Result, kind: str, titled: bool = True) -> bytes:
    """The picture's file."""
    return draw(result, titled).render(kind)


def _palette_png(file: io.BytesIO) -> bytes:
    """A chart has few colours, so a palette makes its file a third of the size."""
    smaller = io.BytesIO()
    with Image.open(file) as image:
        image.convert("RGB").quantize(dither=Image.Dither.NONE).save(smaller, "png")
    return smaller.getvalue()


@drawing(_STYLE)
def draw(result: Result, titled: bool = True) -> Picture:
    """The whole run, then the zoomed charts, two to a row."""
    views = [View("The whole run", 0.0, result.scenario.spec.duration), *zooms(result)]
    title = _wrap(printable(summary.verdict(result))) if titled else []
    top = _MARGIN + _TITLE_LINE * (len(title) + 1) if titled else 0.05
    places = _places(len(views), top, chart_height(result))
    bottom = places[-1].top + chart_height(result)
    phases = phase_colours(result)
    lines = 1.5 + len(phases) // _LEGEND_COLUMNS + bool(phases)
    figure = Picture((_WIDTH, bottom + lines * _LEGEND_LINE + _MARGIN / 2), facecolor="white")

    # A thinned trace is good enough for the whole run, which is thinned further to be drawn.
    whole = result.trace if len(result.trace.time) else zoom(result, *views[0][1:3])
    traces = [whole, *(zoom(result, view.since, view.until) for view in views[1:])]
    charts = [
        Chart(figure, place, result, trace, view)
        for place, trace, view in zip(places, traces, views, strict=True)
    ]
    for chart, letter in zip(charts, ("", *ascii_uppercase), strict=False):
        chart.set_title(letter)
    charts[0].mark([view.origin for view in views[1:]], ascii_uppercase)

    def write(text: str, line: int, **style: object) -> None:
        y = figure.get_figheight() - _MARGIN - _TITLE_LINE * line
        figure.text(_MARGIN, y, text, transform=figure.dpi_scale_trans, va="top").set(**style)

    for line, text in enumerate(title):
        write(text, line, size=12, weight="bold")
    if titled:
        write(subtitle(result), len(title), size=8.5, color=MUTED)
    states = {name: STATE_COLOURS[name] for name in charts[0].states}
    _add_legend(figure, states | phases, bottom + (lines - 1.5) * _LEGEND_LINE / 2)
    return figure


def subtitle(result: Result) -> str:
    """Which file, and which chip of the batch."""
    protector = result.scenario.spec.protector
    corner = {"min": "minimum", "typ": "typical", "max": "maximum"}[protector.corner]
    text = f"{Path(result.scenario.name).name} · {result.part} at its {corner} values"
    if protector.override:
        text += f", with {', '.join(protector.override)} overridden"
    return printable(text)


def printable(text: str) -> str:
    """Without control characters and undecodable bytes, which no font or XML file can hold."""
    return "".join(each if each.isprintable() or each in "\n\t" else "\ufffd" for each in text)


def _wrap(title: str) -> list[str]:
    """Lines of about equal length, so that no word is left alone on the last."""
    lines = len(textwrap.wrap(title, _TITLE_LETTERS))
    return textwrap.wrap(title, min(len(title) // lines + 12, _TITLE_LETTERS))


def _places(count: int, top: float, height: float) -> list[Place]:
    """With an odd number of charts, the whole run has the first row to itself."""
    left, width = _MARGIN + NAMES, _WIDTH - _MARGIN - NAMES
    places = []
    for shares in ([1.0] if count % 2 else [0.55, 0.45], *[[0.5, 0.5]] * ((count - 1) // 2)):
        places.append(Place(left, top, width * shares[0], True))
        places += [Place(left + width * shares[0], top, width * each, False) for each in shares[1:]]
        top += height + 0.1
    return places


def _add_legend(figure: Figure, colours: Mapping[str, str], top: float) -> None:
    """Names the states and phases too brief to carry their name in a band."""
    figure.legend(
        handles=[Patch(color=colour, label=name) for name, colour in colours.items()],
        loc="center left",
        bbox_to_anchor=(_MARGIN, figure.get_figheight() - top - 0.8 * _LEGEND_LINE),
        bbox_transform=figure.dpi_scale_trans,
        ncols=_LEGEND_COLUMNS,
        frameon=False,
        fontsize=7.5,
        handlelength=1.2,
        handletextpad=0.5,
        borderpad=0,
        borderaxespad=0,
    )
