"""Cell models, motors and wiring against ngspice, on the circuits of benchmarks/board_peers.py."""

import pytest

from board_peers import CIRCUITS, compare, scenario
from support import need_tool
from xbtwin import simulate


@pytest.mark.parametrize("name", CIRCUITS)
def test_ngspice_agrees(name):
    need_tool("ngspice")
    result = simulate(scenario(name))
    assert result.passed
    assert compare(name, result).agree


def test_the_comparison_notices_a_heavier_rotor():
    need_tool("ngspice")
    name = "a motor starts, coasts and starts again"
    assert not compare(name, simulate(scenario(name).with_field("motor.0.spin_up", 0.021))).agree
