  // A sample arrives on every edge, so that the walk counts edges. The levels are in codes.
  task at_rest;
    begin
      sample_valid = 1; sample_vdd = VDD_AT_REST; sample_vm = 0;
@if temp_above_trip
      sample_temp = TEMP_RELEASE;
@end
@if short_pin
      current_above_short = 0;
@end
    end
  endtask

  task short_circuit;
    begin
      sample_vm = VM_AT_VDD;
@if short_pin
      current_above_short = 1;
@end
    end
  endtask

  task walk_rules; begin
    step = "T3: the FETs stay off until the filters have filled";
    start;

    step = "C1: no overcharge one code under the level";
    sample_vdd = V_CU - 1; hold(T_CU + LATENCY);
    step = "C1: overcharge, through a dip that the hysteresis hides";
    sample_vdd = V_CU; hold(1); sample_vdd = V_CU - HYSTERESIS; reach(OVERCHARGE, T_CU - 1);
    if (T_CU > 2 * FILTER) begin
      step = "C1: a glitch that the filter hides does not restart the delay";
      start; sample_vdd = V_CU; hold(FILTER); sample_vdd = VDD_AT_REST; hold(FILTER - 1);
      sample_vdd = V_CU; reach(OVERCHARGE, T_CU - 2 * FILTER + 1);
      step = "C1: a dip one code deeper than the hysteresis restarts the delay";
      start; sample_vdd = V_CU; hold(FILTER); sample_vdd = V_CU - HYSTERESIS - 1; hold(FILTER);
      sample_vdd = V_CU; reach(OVERCHARGE, T_CU);
    end
    step = "C2: release at v_cl";
    hold(T_OFF_CU); sample_vdd = V_CL + 1; stay;
    sample_vdd = V_CL; reach(NORMAL, 1);
@if charge_overcurrent

    step = "C3: charge overcurrent, but not one code sooner";
@if separate_choc
    start; sample_vm = V_CHOC + 1; hold(T_CHOC + LATENCY);
@else
    start; sample_vm = V_CHA + 1; hold(T_CHOC + LATENCY);
@end
    sample_vm = sample_vm - 1; reach(CHARGE_OVERCURRENT, T_CHOC); hold(T_OFF_CHOC); stay;
    step = "C4: release when the charger leaves";
    sample_vm = 0; reach(NORMAL, 1);
@end

    step = "D1: overcurrent, but not one code sooner";
    start; sample_vm = V_IOV - 1; hold(T_IOV + LATENCY);
    sample_vm = V_IOV; hold(T_IOV); sample_vm = VM_AT_VDD; reach(OVERCURRENT, 0); stay;
    step = "D3: release when VM falls";
    hold(T_OFF); sample_vm = 0; reach(NORMAL, T_RELEASE); stay;

    step = "D2: short circuit";
    start; short_circuit; reach(SHORT_CIRCUIT, T_SHORT + SHORT_LATENCY - LATENCY); stay;
@if !short_pin
    if (T_IOV > T_SHORT + 2 * LATENCY + FILTER) begin
      step = "D2: no short circuit one code under the level";
      start; sample_vm = V_SHORT - 1; hold(T_SHORT + LATENCY);
      sample_vm = V_SHORT; hold(FILTER); sample_vm = VM_AT_VDD; reach(SHORT_CIRCUIT, 1 - FILTER);
    end
@end

    step = "D4: overdischarge, but not one code sooner";
    start; sample_vdd = V_DL + 1; hold(T_DL + LATENCY);
    sample_vdd = V_DL; reach(OVERDISCHARGE, T_DL); hold(T_OFF); stay;
    step = "D7: release by a charger";
    sample_vdd = V_DL + HYSTERESIS + 1; sample_vm = V_CHA; hold(FILTER);
    sample_vm = 0; reach(NORMAL, 1 - FILTER);
@if temp_above_trip

    step = "T1: over-temperature, but not one code sooner";
    start; sample_temp = TEMP_TRIP - 1; stay;
    sample_temp = TEMP_TRIP; reach(OVER_TEMPERATURE, 1);
    step = "T1: release";
    sample_temp = TEMP_RELEASE + 1; stay;
    sample_temp = TEMP_RELEASE; reach(NORMAL, 1);
@end

    step = "watchdog: a gap one edge too short changes nothing";
    start; sample_valid = 0; hold(WATCHDOG - 1); sample_valid = 1; hold(1);
    step = "watchdog: both FETs turn off when the samples stop";
    sample_valid = 0; sample_vm = VM_AT_VDD; hold(WATCHDOG - 1);
    expected = SAMPLES_LOST; hold(T_SHORT + LATENCY); check("samples_lost", samples_lost, 1);
    step = "watchdog: the next sample turns them on";
    at_rest; expected = NORMAL; stay; check("samples_lost", samples_lost, 0);
  end endtask
