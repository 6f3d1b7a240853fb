"""Running a scenario from Python."""

import os

from .engines import Engine, open_engine
from .engines.run import TRACE_ROWS, Run
from .results.result import Result, Trace
from .scenario.scenario import Scenario, as_scenario


def simulate(
    scenario: Scenario | str | os.PathLike[str],
    *,
    part: str | None = None,
    engine: Engine | str | None = None,
    skip: bool = True,
    jump: bool = True,
    trace_rows: int = TRACE_ROWS,
    tolerance: float = 1.0,
) -> Result:
    """Run a scenario on one chip, and return a `Result`.

    Parameters
    ----------
    scenario
        A `Scenario`, or the path of a scenario file.
    part
        A part's name, or the path of a part file, in place of the scenario's part.
    engine
        The name of an engine, or an engine from `open_engine` to use again.
    skip
        False gives the core every clock edge, even while it is idle. The result is the same.
    jump
        False steps through every period of a load, and every sample of a capture.
    trace_rows
        The most rows in the trace, which is thinned to fit. With 0, no trace is kept.
    tolerance
        Scales the error bounds of the few elements that are not solved exactly. Smaller is more
        accurate, and slower.
    """
    scenario = as_scenario(scenario, part)
    return _finish(
        Run(scenario, skip, jump=jump, trace_rows=trace_rows, tolerance=tolerance), engine
    )


def zoom(result: Result, since: float, until: float) -> Trace:
    """A trace that is detailed between two times: the result's own, or else from a second run."""
    if len(result.trace.time) and until <= (result.trace.thinned_from or float("inf")):
        return result.trace
    return _finish(Run(result.scenario, window=(since, until)), None).trace


def _finish(run: Run, engine: Engine | str | None) -> Result:
    if isinstance(engine, Engine):
        return run.finish(engine)
    with open_engine(engine) as opened:
        return run.finish(opened)
