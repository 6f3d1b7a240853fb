"""Advice that has been tried. All of it comes from further runs, so none of it knows a chip."""

from ..results.makers import ByMaker
from ..results.outlook import Advice, Dependence, FirstConnection, Outlook
from ..results.result import Result
from . import remedies, reruns
from .moment import Moment


class Adviser:
    """Answers a result's questions from the moment at which its run ended."""

    def __init__(self, end: Moment) -> None:
        self._end = end

    def outlook(self, result: Result) -> Outlook:
        return remedies.outlook(self._end, result)

    def advice(self, result: Result) -> Advice:
        return remedies.advice(self._end, result)

    def depends_on(self, result: Result) -> tuple[Dependence, ...] | None:
        return reruns.depends_on(self._end, result)

    def by_maker(self, result: Result) -> dict[str, ByMaker]:
        return reruns.by_maker(self._end, result)

    def first_connection(self) -> FirstConnection:
        return reruns.first_connection(self._end)
