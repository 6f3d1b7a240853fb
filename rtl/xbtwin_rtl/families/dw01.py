"""The DW01 by maker, and the FS312F-G. Rows are (min, typ, max, condition).

From Fortune's DW01x-DS-17 and FS312F-G-DS-10, PUOLOP's DW01A rev B, H&M Semiconductor's DW01A and
Pingjing's DW01 rev 1.0.
"""

from ..parameters import FLAGS
from ..rows import ACROSS_MAKERS, Row
from . import EXTERNAL, Family, around, assume, at_least, at_most, typical

_ASSUMED = {
    **EXTERNAL,
    "r_vmd": assume(300e3, "as the BQ2970 and AP9101C", 100e3, 550e3),
    "r_vms": assume(22e3, "one datasheet says that it releases with a load of 500 kΩ", 15e3, 35e3),
    "v_cha": assume(-0.7, "as the other makers' DW01", -1.2, -0.2),
    "self_recovery": assume(True, "as most makers' DW01A"),
    "short_masked": assume(False, "no datasheet says that a short is ignored during overcharge"),
}
DW01 = Family("DW01", "DW01 and FS312F from four makers, with external FETs", _ASSUMED, True)

_AT_3V6, _AT_3V9, _AT_2V = "VDD = 3.6 V", "VDD = 3.9 V", "VDD = 2.0 V"
_CIRCUIT = {"r1": 100.0, "c1": 100e-9, "r2": 1e3}


def _add(name: str, rows: dict[str, Row], r1: float = 100.0, most_vm: float = 24.0) -> None:
    ratings = {
        "vdd": Row(-0.3, None, 10.0),
        "vdd_vm": Row(-0.3, None, most_vm),
        "ambient": Row(-40.0, None, 85.0),
        "storage": Row(-40.0, None, 125.0),
    }
    DW01.add(name, "SOT23-6", rows, ratings, circuit=_CIRCUIT | {"r1": r1})


_FORTUNE = {
    "v_cu": around(4.30, 0.05),
    "v_cl": around(4.10, 0.05),
    "v_dl": around(2.4, 0.1),
    "v_dr": around(3.0, 0.1),
    "v_iov": around(0.15, 0.03),
    "v_short": Row(1.0, 1.35, 1.7, _AT_3V6),
    "v_cha": Row(-1.2, -0.7, -0.2),
    "t_cu": Row(None, 80e-3, 200e-3),
    "t_dl": Row(None, 40e-3, 100e-3, "VDD from 3.6 to 2.0 V"),
    "t_iov": Row(None, 10e-3, 20e-3, _AT_3V6),
    "t_short": Row(None, 5e-6, 50e-6, _AT_3V6),
    "i_ope": Row(None, 3e-6, 6e-6, _AT_3V9),
}
_RECOVERS = {"self_recovery": typical(True), "i_pdn": Row(None, 1.5e-6, 3.5e-6, _AT_2V)}
_SLEEPS = {"self_recovery": typical(False), "i_pdn": at_most(0.1e-6)}
_BARRED = {"v_0inh": at_most(1.5)}


def _fortune(name: str, v_cu: float, v_dl: float, rows: dict[str, Row]) -> None:
    levels = {
        "v_cu": around(v_cu, 0.05),
        "v_cl": around(round(v_cu - 0.2, 9), 0.05),
        "v_dl": around(v_dl, 0.1),
        "v_dr": around(round(v_dl + 0.6, 9), 0.1),
    }
    _add(name, _FORTUNE | levels | rows, r1=470.0)


_fortune("DW01A-G", 4.30, 2.40, _RECOVERS | _BARRED)
_fortune("DW01+G", 4.30, 2.40, _SLEEPS | _BARRED)
_fortune("DW01-G", 4.25, 2.40, _SLEEPS | _BARRED)
_fortune("DW01B-G", 4.30, 2.40, _SLEEPS | {"v_0cha": at_least(1.5)})
_fortune("DW01C-G", 4.25, 2.38, _RECOVERS | _BARRED)
_fortune("DW01E-G", 4.28, 2.40, _RECOVERS | _BARRED)
_fortune("DW01F-G", 4.35, 2.40, _RECOVERS | _BARRED)

_FS312F = {
    **_FORTUNE,
    **_SLEEPS,
    "v_cu": around(4.25, 0.025),
    "v_cl": around(4.145, 0.05),
    "v_dl": around(2.9, 0.08),
    "v_dr": around(3.0, 0.08),
    "t_cu": Row(None, 200e-3, 300e-3),
    "zero_volt_barred": assume(False, "its datasheet says nothing of 0 V charging"),
    "v_0inh": assume(1.5, "as the DW01A-G, if charging is inhibited"),
}
_add("FS312F-G", _FS312F)

_HM = {
    **_FORTUNE,
    "v_short": Row(1.0, 1.2, 1.4, "VDD = 3.0 V"),
    "t_dl": Row(None, 40e-3, 200e-3, "VDD from 3.2 to 2.0 V"),
    "t_iov": Row(None, 10e-3, 20e-3, "VDD = 3.0 V"),
    "t_short": Row(None, 5e-6, 50e-6, "VDD = 3.5 V"),
    "i_ope": Row(None, 3e-6, 6e-6, _AT_3V6),
    "i_pdn": at_most(4e-6),
    "v_0cha": at_least(1.2),
    "self_recovery": typical(True),
}
_PUOLOP = {
    **{name: row for name, row in _HM.items() if name != "v_cha"},
    "v_dl": around(2.5, 0.1),
    "v_dr": around(2.9, 0.1),
    "v_iov": around(0.15, 0.02),
    "v_short": Row(0.82, 1.36, 1.75),
    "t_cu": Row(None, 110e-3, 200e-3),
    "t_dl": Row(None, 55e-3, 200e-3, "VDD from 3.6 to 2.4 V"),
    "t_iov": Row(None, 7e-3, 20e-3),
    "t_short": Row(None, 400e-6, 600e-6),
}
_PINGJING = {
    **_FORTUNE,
    "v_short": Row(0.7, 1.0, 1.3, _AT_3V6),
    "t_cu": Row(None, 100e-3, 200e-3),
    "t_dl": Row(None, 50e-3, 100e-3, "VDD from 3.6 to 2.0 V"),
    "t_choc": Row(None, 10e-3, 20e-3, "VDD = 3.6 V, VM = −1.2 V"),
    "t_short": Row(None, 50e-6, 400e-6, _AT_3V6),
    "i_ope": Row(1.8e-6, 3e-6, 6e-6, _AT_3V9),
    "i_pdn": Row(None, 2e-6, 3e-6, _AT_2V),
    "v_0cha": at_least(1.2),
    "self_recovery": assume(True, "its product list says so, but its text describes power-down"),
}
_add("DW01A-PUOLOP", _PUOLOP)
_add("DW01A-HM", _HM)
_add("DW01-PINGJING", _PINGJING, most_vm=14.0)

_MAKERS = ("DW01A-G", "DW01A-PUOLOP", "DW01A-HM", "DW01-PINGJING")


def _across_makers(name: str) -> Row:
    """H&M's typical value, with the widest limits that any of the makers gives."""
    rows = [DW01.parts[maker].rows[name] for maker in _MAKERS]
    lows = [row.min for row in rows if row.min is not None]
    highs = [row.max for row in rows if row.max is not None]
    # If one maker gives no limit, the combined row has none.
    low = min(lows) if len(lows) == len(rows) else None
    high = max(highs) if len(highs) == len(rows) else None
    return Row(low, _HM[name].typ, high, ACROSS_MAKERS, "assumed")


_UNKNOWN_MAKER = {
    **{name: _across_makers(name) for name in _HM if name not in FLAGS},
    "v_0cha": _HM["v_0cha"],
    "self_recovery": assume(True, "three makers say so, and the fourth's datasheet is unclear"),
    "zero_volt_barred": assume(False, "only Fortune's DW01A-G inhibits it"),
    "v_0inh": assume(1.5, "as the DW01A-G, if charging is inhibited"),
    "charge_overcurrent": assume(False, "only Pingjing's DW01 has it"),
    "t_choc": assume(10e-3, "as Pingjing's DW01, if it has a charge overcurrent", high=20e-3),
}
for _name in ("DW01A", "DW01"):
    _ratings = DW01.parts["DW01-PINGJING"].ratings  # the lowest of the four
    DW01.add(_name, "SOT23-6", _UNKNOWN_MAKER, _ratings, circuit=_CIRCUIT, makers=_MAKERS)
