"""A cell's resistances in the solver, as they follow its state of charge and its temperature.

They move in small steps, so that the circuit stays linear in between. A relaxation branch keeps its
voltage v and its time constant through a step: τ dv/dt = I·R − v.
"""

import functools
import math
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from ..fields import Points
from ..limits import MAX_RC_BRANCHES
from ..solver.circuit import GROUND, SOC, TICK, Circuit
from ..solver.connections import disturb
from ..solver.jit import FLOAT, Memo, array_at, compiled
from ..solver.netlist import Netlist
from ..solver.window import confine, reached, to_ticks
from .cell_model import CellModel
from .ramp import Line, fill_line, follow_ramp

#: A resistance is held until the state of charge has changed it by this share.
_RESISTANCE_STEP = 0.02
#: Tables that would need more steps than this get wider ones.
_MOST_STEPS = 5000
#: On a ramp, the temperature is held for this many degrees.
_TEMPERATURE_STEP = 0.5
#: Of the state of charge, so that a cell that rests on the edge of a step does not chatter.
_HYSTERESIS = 1e-6
_LEAST_RESISTANCE = 1e-6


class Tables:
    #: The address of the ohms, by step, then temperature, then series and branches.
    ohms: int
    #: The address of the steps' edges, from −∞ to ∞, and the step in use.
    edges: int
    step: int
    last_step: int
    #: The address of the tables' temperatures, coldest first.
    temperatures: int
    temperature_count: int
    temperature: Line
    #: The relaxation branches have consecutive nodes and branches.
    rc_count: int
    first_node: int
    first_branch: int
    tau: Annotated[list[float], MAX_RC_BRANCHES]
    most_soc: Memo


def build_tables(
    net: Netlist, name: str, model: CellModel, soc: float, temperature: float | Points
) -> None:
    met = [value for _, value in temperature] if isinstance(temperature, tuple) else [temperature]
    edges, ohms = _steps(model, soc, min(met), max(met), net.tolerance)
    record = net.device(f"{name}.tables", linearise)
    record["edges"], record["ohms"], record["most_soc"] = net.array(edges), net.array(ohms), soc
    record["step"], record["last_step"] = np.searchsorted(edges, soc) - 1, len(ohms) - 1
    record["temperatures"] = net.array([table.temperature for table in model.coldest_first])
    record["temperature_count"], record["rc_count"] = len(model.table), len(model.tau)
    record["tau"][: len(model.tau)] = model.tau
    fill_line(net, record["temperature"], temperature)
    for index in range(len(model.tau)):
        node = net.node(f"{name}.tables.{index}", 0.0, stacked=-1)
        branch = net.branch(node, GROUND)
        if index == 0:
            record["first_node"], record["first_branch"] = node, branch
    net.circuit["network"]["resistance"] = model.resistances(soc, met[0])[0]


@functools.lru_cache(maxsize=8)
def _steps(
    model: CellModel, start: float, coldest: float, hottest: float, tolerance: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The edges of the steps in state of charge, and the resistances within each.

    One step is centred on `start`, so a run that takes little charge has the exact resistances.
    """
    tables = model.coldest_first
    corners = np.unique(np.concatenate([table.soc for table in tables]))
    between = np.linspace(0, len(corners) - 1, 16 * (len(corners) - 1) + 1)
    socs = np.interp(between, np.arange(len(corners)), corners)
    # How far the resistances have moved since the first point, at whichever temperature is worst.
    moved = np.zeros(len(socs))
    for temperature in model.corners(coldest, hottest):
        ohms = model.resistances(socs, temperature)
        change, least = np.abs(np.diff(ohms, axis=0)), np.minimum(ohms[1:], ohms[:-1])
        total = least.sum(axis=1) + _LEAST_RESISTANCE
        of_series = change[:, 0] / np.maximum(least[:, 0], 0.1 * total)
        worst = np.maximum(of_series, change.sum(axis=1) / total)
        moved[1:] = np.maximum(moved[1:], np.minimum(worst, 1.0))
    moved = np.cumsum(moved)
    step = max(_RESISTANCE_STEP, moved[-1] / _MOST_STEPS) * tolerance
    centre = float(np.interp(start, socs, moved))
    under, over = math.ceil(centre / step), math.ceil((moved[-1] - centre) / step)
    marks = np.interp(centre + step / 2 * np.arange(-2 * under, 2 * over + 1), moved, socs)
    edges = np.concatenate([[-math.inf], marks[1::2], [math.inf]])
    return edges, np.stack([table.at(marks[::2]) for table in tables], axis=1)


def linearise(c: Circuit, cell: Tables) -> None:
    edges, ohms = array_at(cell.edges, FLOAT), array_at(cell.ohms, FLOAT)
    cell.step = min(cell.step, cell.last_step)  # a run continued at another temperature
    while c.soc > edges[cell.step + 1] + _HYSTERESIS:
        cell.step += 1
    while c.soc < edges[cell.step] - _HYSTERESIS:
        cell.step -= 1
    confine(c, SOC, edges[cell.step] - _HYSTERESIS, edges[cell.step + 1] + _HYSTERESIS)
    cell.most_soc = max(cell.most_soc, c.soc)

    table, share = _between(cell, _held_temperature(c, cell.temperature))
    width = cell.rc_count + 1
    colder = (cell.step * cell.temperature_count + table) * width
    warmer = colder + width if share > 0 else colder
    resistance = ohms[colder] + share * (ohms[warmer] - ohms[colder])
    if resistance != c.network.resistance:
        c.network.resistance = resistance
        disturb(c)
    for index in range(cell.rc_count):
        cold, warm = ohms[colder + 1 + index], ohms[warmer + 1 + index]
        conductance = 1 / max(cold + share * (warm - cold), _LEAST_RESISTANCE)
        c.network.conductance[cell.first_branch + index] = conductance
        c.network.capacitance[cell.first_node + index] = cell.tau[index] * conductance


@compiled
def _held_temperature(c: Circuit, ramp: Line) -> float:
    """The temperature in the middle of the present step of the ramp."""
    value, rate = follow_ramp(c, ramp)
    if rate == 0:
        return value
    times, values = array_at(ramp.x, FLOAT), array_at(ramp.y, FLOAT)
    since, until = to_ticks(times[ramp.row]), to_ticks(times[ramp.row + 1])
    change = abs(values[ramp.row + 1] - values[ramp.row])
    length = (until - since) // math.ceil(change / (_TEMPERATURE_STEP * c.tolerance)) + 1
    began = c.tick - (c.tick - since) % length
    ends = min(began + length, until)
    reached(c, ends)
    return float(values[ramp.row] + rate * (began - since + (ends - began) / 2) * TICK)


@compiled
def _between(cell: Tables, temperature: float) -> tuple[int, float]:
    """The table at or under `temperature`, and the share of the next table."""
    known, table = array_at(cell.temperatures, FLOAT), 0
    while table + 1 < cell.temperature_count and known[table + 1] <= temperature:
        table += 1
    if table + 1 == cell.temperature_count or temperature <= known[table]:
        return table, 0.0
    return table, (temperature - known[table]) / (known[table + 1] - known[table])
