import numpy as np
import pytest
from pytest import approx

from support import sample
from xbtwin.captures import read_ocv
from xbtwin.captures.curves import CURVES
from xbtwin_rtl import PARTS, InputError


@pytest.mark.parametrize(
    "content",
    [
        "SoC,OCV (V)\n0,3\n0.5,3.7\n1,4.2",
        "soc,ocv\n0,3000000\n50,3700000\n100,4200000",
        "ocv_mv;soc_%\n4200;100\n3700;50\n3000;0",
        "State of charge;Voltage\n0;3,0\n50;3,7\n100;4,2",
        'SoC (%),OCV (mV)\n0,"3,000"\n50,"3,700"\n100,"4,200"',
        "Cell 7\nDate,31 Jan 2026\n\nSoC,OCV\n50%,3.7 V\n0%,3 V\n100%,4.2 V\n100%,4.2 V",
        "DoD,Voltage\n0,4.2\n0.5,3.7\n1,3",
        "0 3\n0.5 3.7\n1 4.2",
        "4200,100\n3700,50\n3000,0",
        "Capacity (mAh),Voltage (V)\n0,4.2\n250,3.7\n500,3",
        "Time (h),Voltage (V)\n0,4.2\n5,3.7\n10,3",
        "0\t4.2\n18000\t3.7\n36000\t3",
    ],
)
def test_the_same_curve(write, content):
    curve = read_ocv(write(content))
    assert (curve.soc, curve.voltage) == (approx((0, 0.5, 1)), approx((3, 3.7, 4.2)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("SoC\n0\n1", "no voltage"),
        ("SoC,OCV\n0,4.2\n1,3", "out of order"),
        ("SoC,OCV\n0,3\n0.3,3.6\n0.5,3.2\n0.6,3.7\n1,4.2", "line [34].*out of order"),
        ("SoC,OCV (V)\n0,3000\n1,4200", "line 2.*not the voltage of one cell"),
        ("SoC,Charge (V),Discharge (V)\n0,3,3\n1,4.2,4.1", "more than one voltage"),
        ("SoC,OCV\n0,3\n500,4.2", "no state of charge"),
        ("Time (s),Voltage (V)\n0,3\n10,4.2", "no discharge"),
        ("Time (s),Voltage (V)\n0,4.2\n1,3.3\n2,4.1\n3,3", "not that of a steady discharge"),
    ],
)
def test_refusals_name_no_option_because_a_curve_has_none(write, content, message):
    with pytest.raises(InputError, match=message) as error:
        read_ocv(write(content))
    assert "--" not in str(error.value).rpartition("capture.csv")[2]


def test_a_partial_table_is_not_stretched(write):
    assert read_ocv(write("Charge level,Voltage\n90,4.1\n10,3.5")).soc == (0.1, 0.9)


def test_a_table_that_dips_a_little_is_levelled(write):
    curve = read_ocv(write("SoC,OCV\n0,3\n0.4,3.702\n0.5,3.7\n1,4.2"))
    assert curve.voltage == approx((3, 3.701, 3.701, 4.2))
    assert "1 mV" in curve.warnings[0]


def true_volts(soc):
    return 3.6 + 0.6 * soc - 0.6 * np.exp(-30 * soc)


@pytest.mark.parametrize("rows", [5_000, 80_000])
def test_a_noisy_log_becomes_a_short_rising_curve(write, rows):
    soc = np.linspace(1, 0, rows)
    volts = true_volts(soc) + np.random.default_rng(1).normal(0, 0.5e-3, rows)
    text = "".join(f"{t:.3f},{v:.5f}\n" for t, v in zip(36000 * (1 - soc), volts, strict=True))
    curve = read_ocv(write("Time (s),Voltage (V)\n" + text))
    assert len(curve.soc) <= 200
    assert (curve.soc[0], curve.soc[-1]) == (0, 1)
    assert min(np.diff(curve.soc)) > 0
    assert min(np.diff(curve.voltage)) >= 0
    assert np.interp(soc, curve.soc, curve.voltage) == approx(true_volts(soc), abs=2.5e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_log_with_a_current_is_integrated_and_cut_to_its_discharge(write, sign):
    # 1 A h at 1 A, then 2 A h while the current rises to 3 A: the middle row has 2/3 left.
    rows = [
        (0, -1, 4.0),
        (1, -1, 4.2),
        (2, 0, 4.19),
        (3, 1, 4.1),
        (4, 1, 3.9),
        (5, 3, 3),
        (6, 0, 3.3),
    ]
    text = "".join(f"{t},{sign * i},{v}\n" for t, i, v in rows)
    curve = read_ocv(write("Time (h),Current (A),Voltage (V)\n" + text))
    assert (curve.soc, curve.voltage) == (approx((0, 2 / 3, 1)), (3, 3.9, 4.1))
    assert "lasts only 2 h" in curve.warnings[0]


def test_the_built_in_curves_rise_and_leave_their_parts_untripped():
    for points in CURVES.values():
        assert np.diff(points, axis=0).min() > 0
        assert (points[0], points[-1][0]) == ((0, 3.0), 1)
    assert CURVES["li-ion"][-1][1] == 4.2
    limits = [part.values("min")["v_cu"] for part in PARTS.values() if part.values()["v_cu"] > 4.4]
    assert 4.3 < CURVES["li-ion-hv"][-1][1] < min(limits)


def test_the_public_table_is_kept_as_it_is():
    curve = read_ocv(sample("pybamm_ecm_example_ocv.csv"))
    assert (len(curve.soc), curve.soc[0], curve.soc[-1]) == (110, -0.05, approx(1.04))
    assert np.interp(0.5, curve.soc, curve.voltage) == approx(3.6965, abs=1e-4)
