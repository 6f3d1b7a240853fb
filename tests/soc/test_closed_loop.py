"""The ADC form against the analog model. `make adc` runs every trial on every XySemi part."""

import pytest

from soc.closed_loop import run_trials
from support import need_tool


@pytest.mark.parametrize(
    ("part", "only", "count"),
    [
        # The smallest overcurrent level, 10 codes; then the shortest t_short.
        ("XB6096I2", "current|temperature|software", 4),
        ("XB3306D", "short|under_load", 3),
    ],
)
def test_it_trips_inside_the_datasheets_limits(tmp_path, part, only, count):
    need_tool("iverilog")
    failures, _ = run_trials(part, tmp_path, only)
    assert list(failures.values()) == [None] * count


def test_a_level_outside_the_limits_fails(tmp_path):
    need_tool("iverilog")

    def raised(verilog):  # from 20 A to 31 A, where the datasheet allows 30 A
        return verilog.replace("bus_v_short <= 9'd320;", "bus_v_short <= 9'd496;")

    (failure,) = run_trials("XB3306D", tmp_path, "short_circuit", raised)[0].values()
    assert failure is not None
