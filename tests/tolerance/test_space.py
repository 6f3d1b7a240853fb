import itertools
from dataclasses import replace

import numpy as np
import pytest

from tolerance.circuits import inrush, scenario
from xbtwin.tolerance.search import covering_array
from xbtwin.tolerance.space import Space
from xbtwin_rtl.catalogue import PARTS
from xbtwin_rtl.parameters import PARAMETERS
from xbtwin_rtl.part import Row


def space(part="XB3306D", **override):
    return Space(inrush(1e-4, part=part, protector={"override": override}))


def columns(space, count=4000, seed=0):
    return dict(zip(space.names, space.samples(count, seed).T, strict=True))


def corner(space, **reaches):
    return dict(zip(space.names, space.chip(space.values(reaches)), strict=True))


@pytest.mark.parametrize("columns", [31, 43, 47, max(59, len(PARAMETERS))])
def test_any_four_parameters_meet_in_every_combination(columns):
    """The design is cyclic, so the first of the four may be column 0."""
    bits = (np.array(covering_array(columns)) > 0).astype(np.int32)
    fours = np.array([(0, *rest) for rest in itertools.combinations(range(1, columns), 3)])
    patterns = sum(bits[:, fours[:, place]] << place for place in range(4))
    assert (np.bitwise_or.reduce(1 << patterns) == 0xFFFF).all()


def test_samples_are_uniform_between_the_limits():
    drawn = columns(space())["i_iov1"]
    assert np.quantile(drawn, [0, 0.25, 0.5, 0.75, 1]) == pytest.approx(
        [2.5, 2.9, 3.3, 3.7, 4.1], abs=0.04
    )
    assert drawn.min() >= 2.5 and drawn.max() <= 4.1


def test_more_samples_or_a_fixed_parameter_leave_the_rest_as_they_were():
    few, many = columns(space(), 50), columns(space(r_on=0.04), 200)
    assert "r_on" not in many
    assert all(np.array_equal(few[name], many[name][:50]) for name in many)
    assert not np.array_equal(few["v_cu"], columns(space(), 50, seed=1)["v_cu"])


@pytest.mark.rule("D12")
def test_the_overlapping_ranges_of_the_xb3306d_stay_in_order():
    drawn = columns(space())
    assert (drawn["v_dl"] < drawn["v_dr"]).all()
    # An eighth of the square is cut off; 3/8 of it has v_dl in its upper half and is left.
    assert (drawn["v_dl"] > 2.9).mean() == pytest.approx(3 / 7, abs=0.025)
    crossed = corner(space(), v_dl=1, v_dr=-1)
    assert (crossed["v_dl"], crossed["v_dr"]) == pytest.approx((3.0, 3.001))


@pytest.mark.parametrize(
    ("fixed", "lower", "upper"),
    [
        ({"v_cu": 4.1}, "v_cl", "v_cu"),
        ({"v_cl": 4.27}, "v_cl", "v_cu"),
        ({"v_dl": 3.0}, "v_dl", "v_dr"),
        ({"v_dr": 2.85}, "v_dl", "v_dr"),
        ({"temp_trip": 105}, "temp_release", "temp_trip"),
    ],
)
def test_a_threshold_keeps_to_its_side_of_an_overridden_partner(fixed, lower, upper):
    chips = space(**fixed)
    (free,) = {lower, upper} - fixed.keys()
    for values in (columns(chips), corner(chips, **{free: 1}), corner(chips, **{free: -1})):
        assert np.all((values | fixed)[lower] < (values | fixed)[upper])


def test_the_temperatures_move_together_by_15_kelvin():
    drawn = columns(space())
    assert drawn["temp_trip"] - drawn["temp_release"] == pytest.approx(20)
    assert (drawn["temp_trip"].min(), drawn["temp_trip"].max()) == pytest.approx(
        (105, 135), abs=0.1
    )
    assert corner(space(), temp_trip=-1)["temp_release"] == 85


def test_derived_values_are_never_sampled():
    assert {"i_choc", "i_rov1", "v_cha", "v_rlv", "t_choc"} & set(space("XB5609A").names) == {
        "i_choc",
        "i_rov1",
        "t_choc",
    }
    assert {"v_cha", "v_rlv", "t_choc"} & set(space().names) == {"v_cha"}
    assert "v_cha" not in space(i_choc=2).names
    assert "i_choc" not in space("XB5609A", v_cha=-0.1).names


def test_a_typical_value_borrows_the_widest_ratio_of_its_siblings():
    spread = space("XB6186AE").spreads["i_iov1"]
    assert spread[:3] == pytest.approx((27 * 0.6 / 0.95, 27, 27 * 1.3 / 0.95), rel=1e-3)  # XB6096
    assert spread.min_assumed and spread.max_assumed


def test_a_maximum_alone_is_tabled_and_its_minimum_assumed():
    spread = space().spreads["i_ope"]
    assert spread[:3] == pytest.approx((2.8e-6 * 2.8 / 6, 2.8e-6, 6e-6), rel=1e-3)
    assert spread.assumes(spread.min) and not spread.assumes(spread.max)


@pytest.mark.parametrize("name", PARTS)
def test_no_tabled_number_is_taken_as_exact(name):
    specified = {each for each, row in PARTS[name].rows.items() if row.source == "datasheet"}
    assert specified - set(space(name).names) <= {"self_recovery"}
    assert ("self_recovery" in space(name).names) != name.startswith("XB6096")
    assert set(space(name).held) <= {"v_low", "v_min", "v_diode"}


def test_a_part_file_may_table_a_negative_typical_or_an_exact_value():
    part = PARTS["XB3306D"]
    rows = {**part.rows, "v_cha": Row(None, -0.06, None), "r_on": Row(0.04, 0.04, 0.04)}
    spreads = Space(inrush(1e-4).with_part(replace(part, rows=rows))).spreads
    assert spreads["v_cha"][:3] == pytest.approx((-0.1, -0.06, -0.035))
    assert "r_on" not in spreads


@pytest.mark.parametrize("own", ["typ", "min", "max"])
def test_an_override_gives_the_very_chip_that_was_run(own):
    for name, part in PARTS.items():
        chips = Space(scenario({"capacitance": 1e-4}, part=name, protector={"corner": own}))
        singles = [chips.chip(chips.values({each: 1})) for each in chips.spreads]
        for chip in (*singles, *map(tuple, chips.samples(3, 0).tolist())):
            run = part.values("typ", dict(zip(chips.names, chip, strict=True)))
            assert part.values(own, chips.override(chip)) == run
