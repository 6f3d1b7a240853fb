"""The fastest fair ngspice run of a pulsed load.

The netlist of `peers` has every rule and sharp edges, which makes it far slower. This one keeps
the same circuit, but only the protections that a discharge can meet, and one latch with no release.
Its switch is a constant `r_on`, which is right while VDD stays over 2.9 V.
"""

from typing import Any

from peers import run_netlist
from xbtwin import Scenario

_NETLIST = """\
pulsed load
brest n0 0 v = pwl(v(soc), {curve})
fsoc soc 0 vcell {per_coulomb}
csoc soc 0 1 ic={soc}
rbranch n0 n1 {branch.resistance}
cbranch n0 n1 {branch_capacitance} ic=0
rseries n1 n2 {cell.resistance}
vcell n2 p 0
r1 p vdd {protector.r1}
c1 vdd 0 {protector.c1} ic={rest}
ichip vdd 0 {i_ope}
cload p vm {load.capacitance} ic=0
iload p vm pulse(0 {load.current} 0 {edge} {edge} {top} {load.period})
bswitch vm 0 i = v(vm) * (v(off) > 0.5 ? 1 / {r_vms} : 1 / {r_on})
btimer 0 timer i = v(vm) > {i_short} * {r_on} ? 1 / {t_short}
+ : v(vm) > {i_iov1} * {r_on} ? 1 / {t_iov} : v(vdd) < {v_dl} ? 1 / {t_dl} : -1e6 * v(timer)
ctimer timer 0 1 ic=0
boff 0 off i = v(timer) > 1 ? 1e6 * (1 - v(off)) : 0
coff off 0 1 ic=0
.options {options}
.save v(vdd) v(off)
.tran 1e-5 {duration} 0 {load.period} uic
.end
"""


def run_lean(
    scenario: Scenario, edge: float = 1e-3, options: str = "method=gear reltol=1e-2 trtol=7"
) -> tuple[dict[str, Any], float]:
    """As `run_netlist`, for one pulsed current load and one RC branch."""
    spec, cell = scenario.spec, scenario.spec.cell
    (load,), (branch,) = spec.load, cell.rc
    text = _NETLIST.format(
        curve=", ".join(f"{soc}, {volts}" for soc, volts in scenario.curve.tolist()),
        per_coulomb=1 / cell.capacity,
        soc=scenario.initial_soc,
        rest=scenario.rest_voltage,
        branch_capacitance=branch.tau / branch.resistance,
        top=load.width - edge,
        duration=spec.duration,
        **{"cell": cell, "branch": branch, "load": load, "protector": spec.protector},
        **{"edge": edge, "options": options, **scenario.values},
    )
    return run_netlist(text, spec.duration)
