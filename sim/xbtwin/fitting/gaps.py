"""What a set of logs cannot determine, in sentences."""

import numpy as np

from xbtwin_rtl.notation import format_si

from ..captures.rows import Floats
from ..elements.cell_model import CellModel
from .logs import SETTLED
from .placing import ROOM, Placed
from .solve import Series, one_level


def outside_range(cell: CellModel, lowest_soc: float, celsius: float) -> list[str]:
    """Where a checked log goes that no fitted log went."""
    tables, sentences = cell.coldest_first, []
    if not tables[0].temperature - 3 <= celsius <= tables[-1].temperature + 3:
        sentences.append(f"It is at {celsius:.0f} °C, outside the temperatures that were fitted.")
    shares = zip(cell.weights(celsius), tables, strict=True)
    fitted = sum(share * table.measured[0] for share, table in shares)
    if lowest_soc < fitted - 0.01:
        sentences.append(
            f"It goes down to {100 * lowest_soc:.0f} % charge, and the logs fitted at that "
            f"temperature stop at {100 * fitted:.0f} %."
        )
    return sentences


def about_charge(curve: Floats, span: float, below: float, given: float | None) -> list[str]:
    """`span` is the coulombs that the logs cover, and `below` the share added under them."""
    notes = []
    if below > 1e-3:
        note = (
            f"The logs take {format_si(span / 3600, 'Ah')} and stop at a rest voltage of "
            f"{curve[0]:.2f} V. The curve below that is assumed: a straight line over another "
            f"{format_si(below * span / 3600, 'Ah', 3)}."
        )
        if given is None and curve[0] > 3.3:
            note += (
                " The real cell probably holds more, so the model runs empty early. Give the "
                "cell's capacity, or log a full discharge."
            )
        notes.append(note)
    if curve[-1] < 4.1:
        notes.append(
            f"A state of charge of 1 is the fullest that the logs show, {curve[-1]:.2f} V. Most "
            "Li-ion cells are full at about 4.2 V, and the charge above the logs is not known."
        )
    return notes


def about_resistance(series: list[Series], span: float, resistive: bool) -> list[str]:
    logs, notes = [each.log for each in series], []
    if not resistive:
        return [
            "The logs have only one current and no rest, so they cannot show the resistance. It is "
            "0 in the model, and the curve includes the drop at that current. Give resistance in "
            "[cell], or add a log with a rest or with pulses."
        ]
    if all(log.is_slow for log in logs):
        return [
            "A slow discharge shows the curve, but hardly the resistance. The model's resistance "
            "is a rough value from the start of the discharge, and does not rise near empty. For "
            "any heavier load, add a log with pulses or at a higher current."
        ]
    if one_level(series):
        notes.append(
            "The logs have one current, so they show the resistance only where it starts or stops. "
            "Elsewhere they cannot tell the resistance from the curve, and the model is right only "
            "near that current. Pulses at several states of charge would settle it."
        )
    if not any((log.settled & (log.drawn != 0)).any() for log in logs):
        notes.append(
            f"No log has a rest of {SETTLED / 60:g} minutes after a load, so the slow recovery of "
            "the voltage is not known, and the curve may lie under the true rest voltage."
        )
    elif (
        max(log.since(log.resting[:-1])[~log.resting].max() for log in logs if not log.is_slow) < 60
    ):
        notes.append(
            "No pulse lasts a minute, so the sag under a long load is found only from the recovery "
            "after short ones. Check the model on a long discharge."
        )
    spans = np.concatenate([np.diff(log.time)[log.steps] for log in logs])
    if (spans > 0).any():
        fastest = format_si(float(np.median(spans[spans > 0])), "s", 2)
        notes.append(
            f"The first row after a step comes about {fastest} later. Anything faster counts as "
            "series resistance, so the model overstates the sag in a shorter pulse, and "
            "understates a short-circuit current."
        )
    loads = np.concatenate([log.current[(log.current > 0) & ~log.resting] for log in logs])
    if loads.max() > 2 * span / 3600 > 2 * np.percentile(loads, 5):
        notes.append(
            "The model's resistance does not depend on the current, and currents up to 1C count "
            "most in the fit. A real cell sags less than the model at high currents, most of all "
            "when it is cold."
        )
    return notes


def about_logs(placed: list[Placed], temperatures: list[float]) -> list[str]:
    notes = []
    if unknown := [each.log.label for each in placed if each.log.temperature is None]:
        notes.append(
            f"No temperature is given for {', '.join(unknown)}, so {ROOM:g} °C is assumed."
        )
    if len(temperatures) == 1:
        notes.append(
            f"All logs are at {temperatures[0]:.0f} °C, so the effect of temperature is not known. "
            "A real cell has much more resistance when it is cold."
        )
    if charged := [each.log.label for each in placed if (each.log.current[~each.used] < 0).any()]:
        notes.append(f"The long charges in {', '.join(charged)} are left out of the fit.")
    if partial := [each.log.label for each in placed if each.by_voltage]:
        notes.append(
            f"The cell is never full in {', '.join(partial)}, so its state of charge there is "
            "found from its voltage."
        )
    if placed[1:] and (loaded := [each.log.label for each in placed if not each.log.steps.any()]):
        notes.append(
            f"With no rest in {', '.join(loaded)}, the cell is assumed to start full there."
        )
    notes += [
        f"The cell held {100 * abs(1 / each.stretch - 1):.0f} % "
        f"{'more' if each.stretch < 1 else 'less'} charge in {each.log.label} than in the pulse "
        "test. The model has the capacity of the pulse test."
        for each in placed
        if abs(each.stretch - 1) >= 0.01
    ]
    notes.append("The curve is that of a discharge. The model uses the same values for charging.")
    return notes
