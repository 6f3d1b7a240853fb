"""Diodes' AP9101C and AP9101CA, from DS37771 rev 7-2. Rows are (min, typ, max, condition)."""

from ..rows import Drift, Row
from . import EXTERNAL, Family, around, assume, at_least, at_most, typical

_ASSUMED = {
    **EXTERNAL,
    "r_vmd": assume(300e3, "as the AP9101C", 150e3, 500e3),
    "r_vms": assume(30e3, "as the AP9101C", 10e3, 50e3),
    "v_cha": assume(-0.7, "as the AP9101C"),
    "self_recovery": assume(False, "as the AP9101C"),
    "short_masked": assume(True, "otherwise a diode's drop would be a short circuit"),
}
AP9101C = Family("AP9101C", "Diodes AP9101C and AP9101CA, with external FETs", _ASSUMED, True)

#: By voltage code, in mV: v_cu, v_cl, v_dl, v_dr, v_iov, v_short, −v_choc.
_CODES = {
    "AA": (4375, 4175, 2500, 2900, 150, 700, 150),
    "AB": (4425, 4225, 2500, 2900, 150, 700, 150),
    "AC": (4375, 4175, 2500, 2900, 95, 700, 95),
    "AD": (4375, 4175, 2500, 2900, 120, 700, 120),
    "AE": (4200, 4100, 2500, 3000, 300, 550, 100),
    "AF": (4375, 4175, 2500, 2900, 180, 700, 180),
    "AG": (4375, 4175, 2500, 2900, 75, 700, 75),
    "AH": (4425, 4225, 2500, 2900, 75, 700, 75),
    "AI": (4500, 4300, 2400, 2800, 150, 700, 75),
    "AJ": (4375, 4175, 2400, 2800, 125, 700, 125),
    "AK": (4250, 4050, 2400, 3000, 150, 700, 150),
    "AL": (4275, 4175, 2300, 2400, 180, 700, 180),
    "AM": (4375, 4175, 2300, 2400, 180, 700, 180),
    "AN": (4225, 4025, 3200, 3400, 60, 450, 60),
    "AO": (4425, 4225, 2500, 2900, 64, 450, 73),
    "AS": (3800, 3700, 2300, 2400, 180, 700, 180),
    "AT": (4400, 4200, 2800, 3000, 150, 700, 200),
    "AU": (4300, 4100, 2500, 2900, 100, 700, 100),
    "AX": (4280, 4080, 2800, 2800, 100, 500, 100),
    "AY": (4275, 4075, 2800, 2900, 150, 500, 100),
    "AZ": (4275, 4075, 2500, 2900, 150, 500, 100),
    "BA": (4475, 4275, 2500, 2900, 150, 500, 150),
    "BB": (4475, 4275, 2500, 2900, 200, 500, 200),
    "BC": (4465, 4265, 2100, 2100, 150, 500, 100),
    "BD": (4425, 4225, 2500, 2500, 160, 500, 100),
    "BE": (4425, 4225, 2500, 2500, 160, 500, 160),
    "BF": (4425, 4225, 2500, 2800, 160, 500, 150),
    "BG": (4425, 4225, 2500, 2800, 200, 500, 150),
    "BH": (4425, 4225, 2500, 2900, 200, 500, 200),
    "BI": (4425, 4225, 2500, 2900, 130, 500, 130),
    "BJ": (4400, 4300, 3000, 3200, 250, 600, 200),
    "BK": (4400, 4200, 2800, 3000, 150, 600, 200),
    "BL": (4380, 4280, 2600, 2800, 150, 600, 175),
    "BM": (4375, 4175, 2300, 2400, 150, 600, 150),
    "BN": (4325, 4075, 2500, 2900, 150, 600, 100),
    "BO": (4325, 4075, 2500, 2900, 150, 500, 150),
    "BP": (4325, 4125, 2500, 2800, 150, 600, 100),
    "BQ": (4300, 4100, 2300, 2300, 250, 600, 100),
    "BR": (4280, 4080, 3000, 3300, 80, 500, 80),
    "BS": (4280, 4080, 3000, 3300, 80, 500, 100),
    "BT": (4280, 4080, 2300, 2300, 160, 500, 100),
    "BU": (4280, 4080, 2300, 2300, 125, 600, 100),
    "BV": (4280, 4080, 2800, 3000, 100, 500, 100),
    "BW": (4280, 4180, 3000, 3000, 180, 600, 150),
    "BX": (4280, 4180, 2800, 2800, 50, 600, 50),
    "BY": (4280, 4180, 2800, 2800, 250, 600, 100),
    "BZ": (4280, 4130, 2800, 3100, 100, 500, 100),
    "CA": (4275, 4175, 2300, 2800, 250, 600, 200),
    "CB": (4275, 4175, 2300, 2400, 200, 500, 200),
    "CC": (4275, 4075, 2500, 2900, 150, 500, 150),
    "CD": (4275, 4075, 2300, 2300, 150, 600, 100),
    "CE": (4275, 4175, 2300, 2400, 100, 600, 100),
    "CF": (4275, 4075, 2800, 2800, 150, 600, 100),
    "CG": (4275, 4075, 2800, 3000, 150, 600, 100),
    "CH": (4250, 4150, 2500, 2700, 250, 600, 200),
    "CI": (4250, 4150, 2700, 3000, 250, 600, 200),
    "CJ": (4250, 4050, 2500, 2800, 200, 600, 100),
    "CK": (4250, 4150, 2800, 3000, 150, 600, 100),
    "CL": (4250, 4150, 2500, 3000, 150, 600, 100),
    "CM": (4200, 4100, 2800, 3000, 150, 550, 150),
    "CN": (4200, 4100, 2500, 2500, 150, 600, 100),
    "CO": (4190, 4090, 2700, 3000, 100, 600, 50),
    "CP": (3650, 3450, 2100, 2300, 150, 550, 150),
    "CQ": (4250, 4050, 2800, 3000, 150, 500, 100),
    "DU": (4280, 4080, 2300, 2300, 125, 600, 100),
}
#: The codes that inhibit 0 V charging.
_BARRED = ("AY", "AZ", "BK", "BN", "BO", "CC", "CM", "CO", "CQ", "DU")

#: For each level: its tolerance at 25 °C, then how far under and over it goes from −40 to 85 °C.
_TOLERANCES = {
    "v_cu": (0.025, 0.060, 0.040),
    "v_cl": (0.050, 0.080, 0.065),
    "v_dl": (0.035, 0.110, 0.130),
    "v_dr": (0.100, 0.150, 0.190),
    "v_iov": (0.015, 0.021, 0.024),
    "v_short": (0.100, 0.340, 0.340),
    "v_choc": (0.015, 0.040, 0.040),
}
_DELAYS = {"t_cu": 1.0, "t_dl": 115e-3, "t_iov": 10e-3, "t_choc": 10e-3, "t_short": 320e-6}
_COMMON = {
    **{name: around(seconds, 0.2 * seconds) for name, seconds in _DELAYS.items()},
    "v_cha": typical(-0.7),
    "i_ope": Row(1.5e-6, 3e-6, 4.5e-6, "VDD = 3.5 V, VM = 0 V"),
    "r_vmd": Row(150e3, 300e3, 500e3, "VDD = 1.8 V, VM = 0 V"),
    "r_vms": Row(10e3, 30e3, 50e3, "VDD = 3.5 V, VM = 1.0 V"),
}
_RATINGS = {
    "vdd": Row(-0.3, None, 12.0),
    "vdd_vm": Row(-0.3, None, 30.0),
    "charger_trip": Row(6.0, 8.0, 10.0, "VDD = 3.5 V"),
    "ambient": Row(-40.0, None, 85.0),
    "junction": Row(None, None, 150.0),
    "storage": Row(-65.0, None, 150.0),
    "esd": Row(None, None, 2000.0),
}


def _drift(low: float | None, high: float) -> Drift:
    return Drift(-40.0, 85.0, None if low is None else round(low, 9), round(high, 9))


def _add(code: str, recovers: bool) -> None:
    levels = dict(zip(_TOLERANCES, (n / 1000 for n in _CODES[code]), strict=True))
    levels["v_choc"] *= -1
    rows = {**_COMMON, "self_recovery": typical(recovers)}
    rows["i_pdn"] = (
        at_most(5.5e-6) if recovers else Row(None, 1e-8, 1e-7, "VDD = 1.8 V, VM floating")
    )
    rows |= {"v_0inh": at_most(0.45)} if code in _BARRED else {"v_0cha": at_least(1.2)}
    drifts = {name: _drift(0.6 * seconds, 1.4 * seconds) for name, seconds in _DELAYS.items()}
    drifts |= {
        "i_ope": _drift(1e-6, 7e-6),
        "i_pdn": _drift(None, 8e-6 if recovers else 1e-6),
        "r_vmd": _drift(100e3, 650e3),
        "r_vms": _drift(5e3, 65e3),
    }
    for name, level in levels.items():
        # With no hysteresis, the release has the limits of the detection.
        like = "v_dl" if name == "v_dr" and level == levels["v_dl"] else name
        tolerance, under, over = _TOLERANCES[like]
        rows[name], drifts[name] = around(level, tolerance), _drift(level - under, level + over)
    name = f"AP9101C{'A' * recovers}-{code}"
    circuit = {"r1": 330.0, "c1": 100e-9, "r2": 2.7e3}
    AP9101C.add(name, "SOT25 or SOT26", rows, _RATINGS, over_temperature=drifts, circuit=circuit)


for _recovers in (False, True):
    for _code in _CODES:
        _add(_code, _recovers)
