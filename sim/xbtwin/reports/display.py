"""What `Result.plot`, `Result.report` and a notebook show."""

import base64
import html
import os

from matplotlib.figure import Figure

from xbtwin_rtl.files import write_text

from ..results.result import Result
from . import page, plot, summary, terminal


def figure(result: Result, path: str | os.PathLike[str] | None) -> Figure:
    if path is not None:
        plot.check_ending(path)
    picture = plot.draw(result)
    if path is not None:
        picture.write(path)
    return picture


def report(result: Result, path: str | os.PathLike[str] | None) -> str:
    text = page.render(result)
    if path is not None:
        write_text(path, text)
    return text


def notebook(result: Result) -> str:
    """The command's text and its picture, with no style sheet to leak into the notebook.

    Notebooks read neither Markdown nor $mathematics$ inside `pre`, so a file's name stays text.
    """
    text, verdict = (
        html.escape(plot.printable(each))
        for each in (terminal.render(result), summary.verdict(result))
    )
    picture = base64.b64encode(plot.render(result, "png", titled=False)).decode()
    return (
        f'<div><pre style="white-space: pre-wrap">{text}</pre>'
        f'<img style="max-width: 100%" alt="Timing chart. {verdict}" '
        f'src="data:image/png;base64,{picture}"></div>'
    )
