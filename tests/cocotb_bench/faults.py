"""Faults to plant in `tiny_protector.v`: one of each kind that a simple suite would miss.

All are planted at once, each behind a value of the register `fault`, so that one simulator serves.
"""

from typing import NamedTuple

PORTS = {"clk": "clock", "rst": "~reset_n", "charge_en": "co", "discharge_en": "do_gate"}


class Fault(NamedTuple):
    #: Text of the design, and what replaces it. `@` stands for "this fault is chosen".
    old: str
    new: str
    #: The test that must fail, and the rule that it must blame.
    test: str
    rule: str


_RESET = "{n_cu, n_choc, n_dl, n_iov, n_short, n_release} <= 0;"
_LAST = "endcase"

FAULTS = {
    "short_unseen_on_a_sagging_cell": Fault(
        "wire see_short = ", "wire see_short = !(@ && vdd_low) && ", "D2_at_any_vdd", "D2"
    ),
    "overcurrent_unseen_on_a_sagging_cell": Fault(
        "wire see_iov = ", "wire see_iov = !(@ && vdd_low) && ", "D1_at_any_vdd_up_to_v_cu", "D1"
    ),
    "heat_spares_0_v_charging": Fault(
        "assign co = ",
        "assign co = @ && running && mode == REVIVING || ",
        "T1_heat_in_zero_volt_charge",
        "T1",
    ),
    "heat_spares_overcharge": Fault(
        "assign do_gate = ", "assign do_gate = @ && full || ", "T1_heat_in_overcharge", "T1"
    ),
    "heat_clears_overcharge": Fault(
        _LAST, f"{_LAST} if (@ && hot) full <= 0;", "T1_heat_in_overcharge", "T1"
    ),
    "heat_clears_a_trip": Fault(
        _LAST, f"{_LAST} if (@ && hot) mode <= ON;", "T1_heat_in_short_circuit", "T1"
    ),
    "heat_drops_the_pull_up": Fault(
        "assign pull_up = ", "assign pull_up = @ && hot ? 0 : ", "T1_heat_in_locked", "T1"
    ),
    "t_cu_stops_in_heat": Fault(
        _LAST, f"{_LAST} if (@ && hot) n_cu <= 0;", "T1_C1_overcharge_while_hot", "C1"
    ),
    "t_cu_needs_the_discharge_fet": Fault(
        _LAST, f"{_LAST} if (@ && !do_gate) n_cu <= 0;", "C1_C2_behind_locked", "C1"
    ),
    "t_dl_needs_the_charge_fet": Fault(
        _LAST, f"{_LAST} if (@ && !co) n_dl <= 0;", "D4_D7_C4_in_charge_overcurrent", "D4"
    ),
    "reset_misses_the_heat": Fault(
        _RESET, f"{_RESET} if (@) hot <= hot;", "T3_reset_in_over_temperature", "T3"
    ),
    "reset_misses_overcharge": Fault(
        _RESET, f"{_RESET} if (@) full <= full;", "T3_reset_in_overcharge", "T3"
    ),
    "reset_misses_t_dl": Fault(
        _RESET, f"{_RESET} if (@) n_dl <= n_dl;", "T3_reset_during_t_dl", "T3"
    ),
    "t_short_wraps": Fault(
        _LAST,
        f"{_LAST} if (@ && n_iov[7:0] == 255) n_short <= 0;",
        "D2_short_delay_does_not_wrap",
        "D2",
    ),
    "pull_up_in_0_v_charging": Fault(
        "assign pull_up = ",
        "assign pull_up = @ && mode == REVIVING ? 1 : ",
        "D10_release_at_v_dr",
        "A2",
    ),
    "pull_down_in_normal": Fault(
        "assign pull_down = ",
        "assign pull_down = @ && mode == ON || ",
        "A3_C4_leakage_returns_vm",
        "A2",
    ),
    "overcurrent_outranks_overdischarge": Fault(
        _LAST, f"{_LAST} if (@ && trip) mode <= TRIPPED;", "D4_outranks_overcurrent", "D4"
    ),
    "a_charger_releases_under_v_dl": Fault(
        _LAST,
        f"{_LAST} if (@ && mode == EMPTY && vm_below_cha) mode <= ON;",
        "A1_switch_and_diode",
        "D12",
    ),
}


def planted(verilog):
    for number, fault in enumerate(FAULTS.values(), 1):
        assert verilog.count(fault.old) == 1, fault.old
        verilog = verilog.replace(fault.old, fault.new.replace("@", f"fault == {number}"))
    return verilog.replace("reg [2:0] mode;", "reg [2:0] mode; reg [7:0] fault = 0;")
