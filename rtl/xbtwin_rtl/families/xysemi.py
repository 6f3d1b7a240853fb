"""XySemi's parts, from nine datasheets. Rows are (min, typ, max, condition)."""

from ..rows import Row
from . import Family, around, at_most, typical

_ASSUMED = {
    "r_on_rise": Row(
        2.5, 3.0, 3.5, "the XB6096's short limit falls to a third at 1.5 V", "assumed"
    ),
    "r_vmd": Row(200e3, 300e3, 400e3, "as the XB8606AJ", "assumed"),
    "r_vms": Row(15e3, 25e3, 35e3, "as the XB8606AJ", "assumed"),
    "v_cha": Row(-0.2, -0.12, -0.07, "similar parts have −0.025 to −0.14 V", "assumed"),
    "v_0cha": Row(1.2, 1.2, 1.7, "as the DW01 and BQ2970", "assumed"),
    "v_low": Row(None, 1.8, None, "the upper bound in the note on 0 V charging", "assumed"),
    "v_min": Row(None, 1.0, None, "the XB6096 works at 1.5 V and may fail at 1 V", "assumed"),
    "v_diode": Row(None, 0.7, None, "about 0.7 V in the text", "assumed"),
    "t_release": Row(1e-4, 1e-3, 1e-2, "VM needs time to rise after a trip", "assumed"),
    "tau_thermal": Row(0.5, 2.0, 10.0, "about 10 mJ/K at 250 K/W", "assumed"),
    "self_recovery": Row(None, True, None, "as the XB6096 without the SV suffix", "assumed"),
}
XYSEMI = Family("XYSEMI", "XySemi, with the FETs inside", _ASSUMED)

_AT_3V6 = "VDD = 3.6 V"
_VM_GROUNDED = "VDD = 3.6 V, VM = 0 V"
_VM_FLOATING = "VDD = 2.0 V, VM floating"
_VM_AT_1V = "VDD = 3.6 V, VM = 1.0 V"
_AT_1A = "VDD = 3.6 V, 1.0 A"


def _thermal(trip: float, release: float) -> dict[str, Row]:
    return {
        "temp_trip": typical(trip),
        "temp_release": typical(release),
        "theta_ja": typical(250.0),
    }


def _ratings(junction: float, power: float, *, esd: bool = True) -> dict[str, Row]:
    return {
        "vdd": Row(-0.3, None, 6.0),
        "vm": Row(-6.0, None, 10.0),
        "ambient": Row(-40.0, None, 85.0),
        "junction": Row(None, None, junction),
        "storage": Row(-55.0, None, 150.0),
        "lead": Row(None, None, 300.0),
        "power": Row(None, None, power),
        "theta_jc": typical(130.0),
        **({"esd": Row(None, None, 2000.0)} if esd else {}),
    }


def _xb6096(suffix: str, v_cu: Row, v_cl: float) -> None:
    rows = {
        "v_cu": v_cu,
        "v_cl": around(v_cl, 0.05),
        "v_dl": around(2.8, 0.1),
        "v_dr": around(3.0, 0.1),
        "i_iov1": Row(0.6, 0.95, 1.3, _AT_3V6),
        "v_rlv": Row(0.4, 0.7, 1.0),
        "i_choc": Row(0.6, 0.95, 1.3, _AT_3V6),
        "i_short": Row(7.0, 12.0, 20.0, _AT_3V6),
        "i_short_low": Row(2.0, 4.0, 6.0, "VDD = 1.5 V"),
        "i_ope": Row(None, 1.5e-6, 2.3e-6, _VM_GROUNDED),
        "i_pdn": Row(None, 1.0e-6, 1.4e-6, _VM_FLOATING),
        "r_on": Row(22e-3, 26e-3, 30e-3, "VDD = 3.6 V, 0.5 A"),
        "t_cu": Row(80e-3, 160e-3, 240e-3),
        "t_dl": Row(20e-3, 40e-3, 60e-3),
        "t_iov": Row(5e-3, 10e-3, 20e-3, _AT_3V6),
        "t_choc": Row(5e-3, 10e-3, 20e-3, _AT_3V6),
        "t_short": Row(80e-6, 200e-6, 500e-6, _AT_3V6),
        "self_recovery": typical(not suffix.endswith("SV"), "footnote to the ordering table"),
        **_thermal(150.0, 110.0),
    }
    if suffix.endswith("SV"):
        rows["i_pdn"] = at_most(0.1e-6)
        rows["v_diode"] = typical(0.7, "VDD = 1.5 V, charging at 40 mA")
    XYSEMI.add(f"XB6096{suffix}", "DFN2x2-6", rows, _ratings(150.0, 0.4))


_XB3306D = {
    "v_cu": Row(4.20, 4.25, 4.30),
    "v_cl": Row(4.05, 4.10, 4.15),
    "v_dl": Row(2.8, 2.9, 3.0),
    "v_dr": Row(2.9, 3.0, 3.1),
    "i_iov1": Row(2.5, 3.3, 4.1, _AT_3V6),
    "i_short": Row(10.0, 20.0, 30.0, _AT_3V6),
    "i_ope": Row(None, 2.8e-6, 6e-6, _VM_GROUNDED),
    "i_pdn": Row(None, 1.5e-6, 3e-6, _VM_FLOATING),
    "r_vmd": Row(200e3, 300e3, 400e3, _VM_FLOATING),
    "r_vms": Row(50e3, 100e3, 150e3, _VM_AT_1V),
    "r_on": Row(35e-3, 40e-3, 48e-3, _AT_1A),
    "t_cu": Row(80e-3, 130e-3, 200e-3),
    "t_dl": Row(20e-3, 40e-3, 60e-3),
    "t_iov": Row(5e-3, 10e-3, 20e-3, _AT_3V6),
    "t_short": Row(50e-6, 75e-6, 180e-6, _AT_3V6),
    **_thermal(120.0, 100.0),
}

# The XB5609A, XB6186AE and XB8606AJ table the same voltages.
_DEEP_DISCHARGE = {
    "v_cu": Row(4.25, 4.30, 4.35),
    "v_cl": Row(4.05, 4.10, 4.15),
    "v_dl": Row(2.3, 2.4, 2.5),
    "v_dr": Row(2.9, 3.0, 3.1),
}

_XB5609A = {
    **_DEEP_DISCHARGE,
    "i_iov1": Row(8.0, 11.0, 14.0, _AT_3V6),
    "i_rov1": Row(15e-6, 25e-6, 40e-6, _AT_3V6),
    "i_choc": Row(5.0, 7.0, 9.0, _AT_3V6),
    "i_short": Row(20.0, 40.0, 60.0, _AT_3V6),
    "i_ope": Row(None, 3e-6, 6e-6, _VM_GROUNDED),
    "i_pdn": Row(None, 2e-6, 4e-6, _VM_FLOATING),
    "r_vmd": Row(200e3, 300e3, 400e3, _VM_FLOATING),
    "r_vms": Row(15e3, 25e3, 35e3, _VM_AT_1V),
    "r_on": Row(10e-3, 11.5e-3, 13.5e-3, _AT_1A),
    "t_cu": Row(80e-3, 130e-3, 180e-3),
    "t_dl": Row(20e-3, 40e-3, 60e-3),
    "t_iov": Row(5e-3, 10e-3, 20e-3, _AT_3V6),
    "t_choc": Row(5e-3, 10e-3, 20e-3, _AT_3V6),
    "t_short": Row(180e-6, 380e-6, 600e-6, _AT_3V6),
    **_thermal(150.0, 110.0),
}

# Its table differs from the XB5609A's in these rows only.
_XB8606AJ = {
    **_XB5609A,
    "i_iov1": Row(6.0, 9.0, 12.0, _AT_3V6),
    "i_ope": Row(None, 3.9e-6, 6e-6, "VDD = 3.5 V, VM = 0 V"),
    "i_pdn": Row(None, 2.2e-6, 3e-6, _VM_FLOATING),
    "r_on": Row(17e-3, 19.5e-3, 23.5e-3, _AT_1A),
}

_XB6186AE = {
    **_DEEP_DISCHARGE,
    "i_iov1": typical(27.0, _AT_3V6),
    "i_rov1": typical(75e-6, _AT_3V6),
    "i_short": typical(80.0, _AT_3V6),
    "i_ope": Row(None, 10e-6, 14e-6, _VM_GROUNDED),
    "i_pdn": Row(None, 6e-6, 9e-6, _VM_FLOATING),
    # The conditions are as printed. Each is the one under which the other resistor is connected.
    "r_vmd": typical(160e3, _VM_AT_1V),
    "r_vms": typical(12e3, "VDD = 2.0 V, VM = 1.0 V"),
    "r_on": typical(6e-3, _AT_1A),
    "t_cu": Row(90e-3, 120e-3, 150e-3),
    "t_dl": Row(20e-3, 30e-3, 50e-3),
    "t_iov": typical(6e-3, _AT_3V6),
    "t_short": typical(140e-6, _AT_3V6),
    **_thermal(120.0, 100.0),
}

# These four follow the XB3306D, as their descriptions of operation do.
_XB5350D0 = {
    **_XB3306D,
    "r_vmd": Row(200e3, 320e3, 400e3, _VM_FLOATING),
    "r_on": Row(40e-3, 45e-3, 54e-3, _AT_1A),
    "t_short": Row(40e-6, 75e-6, 180e-6, _AT_3V6),
}
_XB5358D0 = {**_XB5350D0, "r_vmd": _XB3306D["r_vmd"], "t_cu": Row(80e-3, 130e-3, 180e-3)}
_XB8089D0 = {
    **_XB5350D0,
    "v_dl": Row(2.85, 2.9, 2.95),
    "i_iov1": Row(7.0, 10.0, 13.0, _AT_3V6),
    "i_short": Row(30.0, 40.0, 50.0, _AT_3V6),
    "i_ope": Row(None, 6e-6, 12e-6, _VM_GROUNDED),
    "i_pdn": Row(None, 3e-6, 6e-6, _VM_FLOATING),
    "r_vmd": typical(320e3, _VM_FLOATING),
    "r_vms": typical(100e3, _VM_AT_1V),
    "r_on": Row(17e-3, 20e-3, 24e-3, _AT_1A),
}
_XB5307H = {
    **_XB3306D,
    "v_cu": Row(4.40, 4.425, 4.45),
    "v_cl": Row(4.2, 4.25, 4.3),
    "v_dl": Row(2.85, 2.9, 2.95),
    "v_dr": Row(2.95, 3.0, 3.05),
    "i_iov1": typical(5.0, _AT_3V6),
    "i_short": typical(20.0, _AT_3V6),
    "r_vmd": typical(320e3, _VM_FLOATING),
    "r_vms": typical(100e3, _VM_AT_1V),
    "r_on": typical(40e-3, _AT_1A),
    "t_cu": Row(None, 130e-3, 200e-3),
    "t_dl": Row(None, 40e-3, 60e-3),
    "t_iov": Row(None, 10e-3, 20e-3, _AT_3V6),
    "t_short": Row(None, 75e-6, 150e-6, _AT_3V6),
}
_FILTER = {"r1": 100.0, "c1": 100e-9}

_xb6096("I2", around(4.30, 0.05), 4.10)
_xb6096("J2", around(4.425, 0.05), 4.25)
_xb6096("M2", around(4.475, 0.025), 4.30)
_xb6096("Q2SV", around(4.275, 0.025), 4.075)
_xb6096("J2SV", around(4.425, 0.025), 4.25)
_xb6096("M2SV", around(4.475, 0.025), 4.30)
XYSEMI.add("XB3306D", "SOT23-3", _XB3306D, _ratings(125.0, 0.3), circuit=_FILTER)
XYSEMI.add("XB8606AJ", "SOP8", _XB8606AJ, _ratings(150.0, 0.625))
XYSEMI.add("XB5609A", "SOT23-5", _XB5609A, _ratings(150.0, 0.4))
XYSEMI.add("XB6186AE", "QFN4x4-20", _XB6186AE, _ratings(125.0, 0.625, esd=False))
XYSEMI.add("XB8089D0", "SOP8-PP", _XB8089D0, _ratings(125.0, 0.625), circuit=_FILTER | {"r1": 1e3})
XYSEMI.add("XB5358D0", "SOT23-5", _XB5358D0, _ratings(125.0, 0.4), circuit=_FILTER)
XYSEMI.add("XB5350D0", "SOT23-5", _XB5350D0, _ratings(125.0, 0.4), circuit=_FILTER)
XYSEMI.add("XB5307H", "SOT23-6", _XB5307H, _ratings(125.0, 0.625), circuit=_FILTER)
