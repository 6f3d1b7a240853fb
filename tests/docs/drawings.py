"""The two drawings that show no run: the pack's schematic and the core's block diagram."""

import schemdraw
import schemdraw.elements as elm
from schemdraw import flow

from xbtwin_rtl import COMPARATORS

_INK, _CHIP, _BOARD = "#1f2933", "#e8f0fa", "#f5f7f9"


def _drawing():
    drawing = schemdraw.Drawing(canvas="svg", show=False)
    drawing.config(fontsize=12, color=_INK, lw=1.4, bgcolor="white", margin=0.5)
    return drawing


def _svg(d):
    """Schemdraw's name for the font is one that only Linux knows."""
    return d.get_imagedata("svg").replace(b'font-family="sans"', b'font-family="sans-serif"')


def _wire(d, *points, arrow=False):
    for index in range(1, len(points)):
        last = arrow and index == len(points) - 1
        d.add((elm.Arrow if last else elm.Line)().at(points[index - 1]).to(points[index]))


def _text(d, x, y, text, halign="center", size=12):
    style = {"halign": halign, "valign": "center", "fontsize": size}
    d.add(elm.Label().at((x, y)).theta(0).label(text, loc="center", ofst=(0, 0), **style))


def _box(d, left, bottom, right, top, fill):
    d.add(elm.Rect((left, bottom), (right, top), fill=fill).at((0, 0)).theta(0).zorder(0))


def _fet(d, source, towards, name):
    """An N-FET on the bottom rail with its gate up, and its body diode below. Returns the gate."""
    drain, middle = source + 2 * towards, source + towards
    left, right = middle - 0.4, middle + 0.4
    _wire(d, (middle - 1, 0), (left, 0), (left, 0.4))
    _wire(d, (middle + 1, 0), (right, 0), (right, 0.4))
    _wire(d, (left - 0.2, 0.4), (right + 0.2, 0.4))
    _wire(d, (left, 0.6), (right, 0.6))
    ends = [(source + 0.2 * towards, 0), (drain - 0.2 * towards, 0)]
    for x, y in ends:
        d.add(elm.Dot().at((x, y)))
        _wire(d, (x, y), (x, -0.6))
    d.add(elm.Diode().scale(0.7).endpoints((ends[0][0], -0.6), (ends[1][0], -0.6)))
    _text(d, middle, -1.25, name, size=11)
    return middle, 0.6


def _pack(d, x, external):
    top, vdd, sense, out = 6.5, 3.5, x + 10.4, x + 12
    _text(d, x + 6, 7.3, "External FETs" if external else "FETs in the chip (XySemi)", size=15)
    _box(d, x + 4, 2.3 if external else -1.7, x + 9.2 - 0.8 * external, 4.9, _CHIP)
    _text(d, x + 6.3, 4.4, "Protector", size=13)
    d.add(elm.BatteryCell().endpoints((x, top), (x, 0)))
    _text(d, x - 0.5, 3.9, "Cell +", "right")
    d.add(elm.Resistor().endpoints((x + 2, top), (x + 2, vdd)))
    d.add(elm.Capacitor().endpoints((x + 2, vdd), (x + 2, 0)))
    _text(d, x + 1.55, 5, "R1", "right")
    _text(d, x + 1.55, 1.75, "C1", "right")
    _wire(d, (x, top), (out, top))
    _wire(d, (x + 2, vdd), (x + 4, vdd))
    _text(d, x + 4.15, vdd, "VDD", "left")
    _wire(d, (x, 0), (x + 4.5, 0))
    _wire(d, (x + 8.5, 0), (out, 0))
    gates = [_fet(d, x + 4.5, 1, "discharge"), _fet(d, x + 8.5, -1, "charge")]
    for gate in gates:
        _wire(d, gate, (gate[0], 2.3 if external else 1.6))
    dots = [(x + 2, top), (x + 2, vdd), (x + 2, 0)]
    if external:
        _wire(d, (x + 4, 2.8), (x + 3.2, 2.8), (x + 3.2, 0))
        _text(d, x + 4.15, 2.8, "GND", "left")
        _wire(d, (x + 8.4, vdd), (sense, vdd))
        _text(d, x + 8.25, vdd, "VM", "right")
        d.add(elm.Resistor().endpoints((sense, vdd), (sense, 0)))
        _text(d, sense - 0.45, 1.75, "R2", "right")
        dots += [(x + 3.2, 0), (sense, 0)]
    else:
        _box(d, x + 4.9, 1.6, x + 8.1, 2.7, "white")
        _text(d, x + 6.5, 2.15, "Control logic")
        _text(d, x + 3.85, 0.35, "GND", "right")
        _text(d, x + 9.35, 0.35, "VM", "left")
    for dot in dots:
        d.add(elm.Dot().at(dot))
    _box(d, out - 1, 2.3, out + 1, 4.2, _BOARD)
    _text(d, out, 3.55, "Loads,")
    _text(d, out, 2.95, "chargers")
    for y, end, name in ((top, 4.2, "P+"), (0, 2.3, "P−")):
        _wire(d, (out, y), (out, end))
        d.add(elm.Dot(open=True).at((out, y)))
        _text(d, out + 0.3, y, name, "left")


def pack():
    d = _drawing()
    _pack(d, 0, external=False)
    _pack(d, 16, external=True)
    return _svg(d)


def core():
    d = _drawing()

    def block(left, bottom, right, top, *lines, fill="white"):
        size = {"w": right - left, "h": top - bottom}
        d.add(flow.Box(**size).anchor("SW").at((left, bottom)).theta(0).fill(fill))
        for index, line in enumerate(lines):
            y = (top + bottom) / 2 + 0.27 * (len(lines) - 1) - 0.54 * index
            _text(d, (left + right) / 2, y, line, size=11 if index else 13)

    _box(d, 0, -0.8, 17.6, 10.2, _CHIP)
    _text(d, 0.4, 9.7, "xb_protector", "left", 14)
    _text(d, -0.7, 9.7, "From your comparators", "right", 13)
    for index, name in enumerate(COMPARATORS):
        y = 8.7 - 0.58 * index
        _text(d, -0.7, y, name, "right", 11)
        _wire(d, (-0.5, y), (0.6, y), arrow=True)
    _text(d, -0.7, -0.2, "clk, rst", "right", 11)
    _wire(d, (-0.6, -0.2), (0, -0.2), arrow=True)
    block(0.6, 0.6, 4, 9.1, "Synchronisers", "two flip-flops", "for each input")
    block(5.2, 6.7, 11.4, 9.1, "Charge side", "overcharge, charge overcurrent", "and their timers")
    discharge = ("overcurrent, short circuit,", "overdischarge, power-down", "and their timers")
    block(5.2, 2.9, 11.4, 5.7, "Discharge side", *discharge)
    block(5.2, 0.6, 11.4, 2.1, "Thermal latch", "turns both FETs off")
    _wire(d, (7.8, 6.7), (7.8, 5.7), arrow=True)
    _wire(d, (8.8, 5.7), (8.8, 6.7), arrow=True)
    for y in (7.9, 4.3, 1.35):
        _wire(d, (4, y), (5.2, y), arrow=True)
        _wire(d, (11.4, y), (12.4, y))
    _wire(d, (12.4, 1.35), (12.4, 7.9))
    for y in (7.2, 4.3, 2.8):
        d.add(elm.Dot().at((12.4, y)))
    block(13.4, 5.9, 17, 8.5, "FET registers", "no glitches")
    block(13.4, 0.6, 17, 5, "Decoder", "may glitch", "after an edge")
    for y in (7.2, 2.8):
        _wire(d, (12.4, y), (13.4, y), arrow=True)
    outputs = {"charge_en": 7.7, "discharge_en": 6.7, "pull_up": 4.3, "pull_down": 3.3}
    for name, y in (outputs | {"power_down": 2.3, "state[3:0]": 1.3}).items():
        _wire(d, (17, y), (18.4, y), arrow=True)
        _text(d, 18.6, y, name, "left", 11)
    return _svg(d)
