"""Texas Instruments' BQ2970x, from SLUSBU9I. Rows are (min, typ, max, condition)."""

from ..rows import Drift, Row
from . import EXTERNAL, Family, around, assume, at_least, at_most, typical

_ASSUMED = {
    **EXTERNAL,
    "r_vmd": assume(300e3, "as the BQ29700", 100e3, 550e3),
    "i_vms": assume(16e-6, "as the BQ29700", 8e-6, 24e-6),
    "v_cha": assume(-0.7, "as the BQ29700"),
    "v_min": assume(1.15, "model-read from the curve of its power-on reset"),
    "t_release": assume(5e-6, "one cycle: TI's note allows no delay after the release condition"),
    "self_recovery": assume(False, "as the BQ29700"),
}
BQ2970 = Family("BQ2970", "Texas Instruments BQ2970x, with external FETs", _ASSUMED, True)

#: In mV and ms: v_cu, t_cu, v_dl, t_dl, −v_choc, t_choc, v_iov, t_iov, v_short.
_VARIANTS = {
    "BQ29700": (4275, 1250, 2800, 144, 100, 8, 100, 20, 500),
    "BQ29701": (4280, 1250, 2300, 144, 100, 8, 125, 8, 500),
    "BQ29702": (4350, 1000, 2800, 96, 155, 8, 160, 16, 300),
    "BQ29703": (4425, 1250, 2300, 20, 100, 8, 160, 8, 500),
    "BQ29704": (4425, 1250, 2500, 20, 100, 8, 125, 8, 500),
    "BQ29705": (4425, 1250, 2500, 20, 100, 8, 150, 8, 500),
    "BQ29706": (3850, 1250, 2500, 144, 150, 8, 200, 8, 600),
    "BQ29707": (4280, 1000, 2800, 96, 90, 6, 90, 16, 300),
    "BQ29716": (4425, 1250, 2300, 20, 100, 8, 165, 8, 500),
    "BQ29717": (4425, 1250, 2500, 20, 100, 8, 130, 8, 500),
    "BQ29718": (4425, 1250, 2500, 20, 100, 8, 100, 8, 500),
    "BQ29723": (4425, 1000, 2500, 96, 60, 4, 100, 8, 300),
    "BQ29728": (4280, 1250, 2800, 144, 100, 8, 150, 8, 500),
    "BQ29729": (4275, 1250, 2300, 20, 100, 8, 130, 8, 500),
    "BQ29732": (4280, 1250, 2500, 144, 100, 8, 190, 8, 500),
    "BQ29733": (4400, 1250, 2800, 20, 100, 8, 120, 8, 300),
    "BQ29737": (4250, 1000, 2800, 96, 50, 16, 100, 16, 300),
    "BQ29740": (4450, 1000, 2500, 96, 100, 8, 100, 8, 300),
}
_RECOVERY_TIME = "recovery time"
_COMMON = {
    "v_cu_hys": around(0.1, 0.02),
    "v_dl_hys": around(0.1, 0.05),
    "v_hold": typical(-0.04),
    "v_rlv_vdd": typical(1.0),
    "v_cha": typical(-0.7),
    "r_vmd": Row(100e3, 300e3, 550e3, "VDD = 1.8 V, VM = 0 V"),
    "i_vms": Row(8e-6, 16e-6, 24e-6, "VDD = 3.8 V; the typical value is the middle of the limits"),
    "i_ope": Row(None, 4e-6, 5.5e-6, "VDD = 3.8 V, VM = 0 V"),
    "i_pdn": at_most(0.1e-6),
    "t_short": around(250e-6, 125e-6),
    "t_off": typical(8e-3, _RECOVERY_TIME),
    "t_off_cu": typical(12e-3, _RECOVERY_TIME),
    "t_off_choc": typical(8e-3, _RECOVERY_TIME),
    "v_0cha": at_least(1.7),
    "v_0inh": at_most(0.75),
    "self_recovery": typical(False),
    "short_masked": typical(True),
    "zero_volt_barred": assume(False, "the datasheet describes both, and names no variant"),
}
_RATINGS = {
    "vdd": Row(-0.3, None, 12.0),
    "vdd_vm": Row(-0.3, None, 28.0),
    "ambient": Row(-40.0, None, 85.0),
    "storage": Row(-55.0, None, 150.0),
    "esd": Row(None, None, 2000.0),
}


def _add(name: str, figures: tuple[int, ...]) -> None:
    v_cu, t_cu, v_dl, t_dl, v_choc, t_choc, v_iov, t_iov, v_short = (n / 1000 for n in figures)
    delays = {"t_cu": t_cu, "t_dl": t_dl, "t_choc": t_choc, "t_iov": t_iov}
    rows = {
        **_COMMON,
        **{delay: around(seconds, 0.2 * seconds) for delay, seconds in delays.items()},
        "v_cu": around(v_cu, 0.01),
        "v_dl": around(v_dl, 0.05),
        "v_choc": around(-v_choc, 0.01),
        "v_iov": around(v_iov, 0.01),
        "v_short": around(v_short, 0.1),
    }
    drifts = {
        "v_cu": Drift(0.0, 60.0, *around(v_cu, 0.02)[:3:2]),
        "v_iov": Drift(-40.0, 85.0, *around(v_iov, 0.015)[:3:2]),
        "v_choc": Drift(-40.0, 85.0, *around(-v_choc, 0.015)[:3:2]),
    }
    circuit = {"r1": 330.0, "c1": 100e-9, "r2": 2.2e3}
    BQ2970.add(name, "WSON-6", rows, _RATINGS, over_temperature=drifts, circuit=circuit)


for _name, _figures in _VARIANTS.items():
    _add(_name, _figures)
