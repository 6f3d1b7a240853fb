// Every state and transition, reached from reset. Without these a property could hold only
// because what it speaks of never happens. `was` and `was_charge` are from before the last edge.

reg was_reset = 0, from_reset = 0;
always @(posedge clk) {from_reset, was_reset} <= {was_reset && !rst, was_reset || rst};

`define STATE(label, code) label: cover (was_reset && state == code);
`define CHARGE(label, a, b) label: cover (from_reset && was_charge == a && charge == b);
`define MOVE(label, a, b) label: cover (from_reset && was == a && discharge == b);
`define EVENT(label, condition) label: cover (was_reset && !rst && condition);

always @* begin
  `STATE(state_normal, 0)
  `STATE(state_overcurrent, 1)
  `STATE(state_short_circuit, 2)
  `STATE(state_zero_volt_charge, 3)
  `STATE(state_overdischarge, 4)
  `STATE(state_power_down, 6)
  `STATE(state_locked, 7)
  `STATE(state_overcharge, 8)
  `STATE(state_charge_overcurrent, 9)
  `STATE(state_over_temperature, 10)
  `STATE(state_unpowered, 11)

  `CHARGE(charge_on_to_overcharge, C_ON, C_OVERCHARGE)
  `CHARGE(charge_on_to_overcurrent, C_ON, C_OVERCURRENT)
  `CHARGE(charge_overcurrent_to_overcharge, C_OVERCURRENT, C_OVERCHARGE)
  `CHARGE(charge_overcharge_to_on, C_OVERCHARGE, C_ON)
  `CHARGE(charge_overcurrent_to_on, C_OVERCURRENT, C_ON)

  `MOVE(on_to_overcurrent, ON, OVERCURRENT)
  `MOVE(on_to_short_circuit, ON, SHORT_CIRCUIT)
  `MOVE(on_to_overdischarge, ON, OVERDISCHARGE)
  `MOVE(on_to_zero_volt, ON, ZERO_VOLT)
  `MOVE(overcurrent_to_on, OVERCURRENT, ON)
  `MOVE(overcurrent_to_overdischarge, OVERCURRENT, OVERDISCHARGE)
  `MOVE(overcurrent_to_zero_volt, OVERCURRENT, ZERO_VOLT)
  `MOVE(short_circuit_to_on, SHORT_CIRCUIT, ON)
  `MOVE(short_circuit_to_overdischarge, SHORT_CIRCUIT, OVERDISCHARGE)
  `MOVE(short_circuit_to_zero_volt, SHORT_CIRCUIT, ZERO_VOLT)
  `MOVE(zero_volt_to_on, ZERO_VOLT, ON)
  `MOVE(zero_volt_to_overdischarge, ZERO_VOLT, OVERDISCHARGE)
  `MOVE(overdischarge_to_on, OVERDISCHARGE, ON)
  `MOVE(overdischarge_to_power_down, OVERDISCHARGE, POWER_DOWN)
  `MOVE(overdischarge_to_zero_volt, OVERDISCHARGE, ZERO_VOLT)
  `MOVE(woken_to_on, WOKEN, ON)
  `MOVE(woken_to_power_down, WOKEN, POWER_DOWN)
  `MOVE(woken_to_zero_volt, WOKEN, ZERO_VOLT)
  `MOVE(power_down_to_on, POWER_DOWN, ON)
  `MOVE(power_down_to_woken, POWER_DOWN, WOKEN)
  `MOVE(power_down_to_zero_volt, POWER_DOWN, ZERO_VOLT)
  `MOVE(locked_to_on, LOCKED, ON)
  `MOVE(locked_to_overdischarge, LOCKED, OVERDISCHARGE)
  `MOVE(locked_to_zero_volt, LOCKED, ZERO_VOLT)

  `EVENT(heats, (!hot && overheats))
  `EVENT(cools, (hot && !temp_above_trip && temp_below_release))
  `EVENT(release_by_load, (c2 && !vdd_below_cl))
  `EVENT(release_by_charger, (d7 && !vdd_above_dr))
  `EVENT(release_after_wake, (d7 && !d8 && !charger))
  `EVENT(self_recovers, (d8 && !d7))
  `EVENT(zero_volt_ends_abnormal_charge, (c4 && !gone))
  `EVENT(late_short, (d2 && short_age >= t_short))
  `EVENT(calm_for_long, settled[1])
  `EVENT(long_t_cu, (c1 && t_cu > 2))
  `EVENT(long_t_choc, (c3 && t_choc > 2))
  `EVENT(long_t_dl, (d4 && t_dl > 2))
  `EVENT(long_t_iov, (d1 && t_iov > 2))
  `EVENT(long_t_short, (d2 && t_short > 2))
  `EVENT(long_t_release, (d3 && t_release > 2))
  `EVENT(heat_ignored, (both_on && temp_above_trip && !overheats))
  `EVENT(abnormal_charge_at_its_own_level, (c3 && !charger))
  `EVENT(abnormal_charge_ignored, (!charge_overcurrent && both_on && too_much))
  `EVENT(charger_holds_overcharge, (charge == C_OVERCHARGE && vdd_below_cl && held && !c1 && !c2))
  `EVENT(long_t_off, (least_off_time && d3 && t_off > 2))
  `EVENT(long_t_off_cu, (least_off_time && c2 && t_off_cu > 2))
  `EVENT(long_t_off_choc, (least_off_time && c4 && gone && t_off_choc > 2))
  `EVENT(charge_barred, (was_barred && !charge_en))
  `EVENT(short_masked_in_overcharge, (discharge_en && !armed && current_above_short))
  `EVENT(release_without_sleeping, (d7 && !d8 && !charger && discharge == OVERDISCHARGE))
  `EVENT(sleeps_with_vm_low, (d5 && !vm_above_pd))
`ifndef EXPORTED
  `EVENT(goes_idle, idle)
`endif
  // The one that starts from corrupted contents, not from reset.
  no_state_to_locked: cover (clocked && !was_reset && was_charge == C_NO_STATE);
end
