  reg @SPARE@;  // comparators that this part does not have

  // The comparators as these voltages would set them.
  task vdd_overcharged; begin vdd_above_cu = 1; vdd_below_cl = 0; end endtask
  task vdd_full;        begin vdd_above_cu = 0; vdd_below_cl = 0; end endtask
  task vdd_healthy;     begin vdd_above_cu = 0; vdd_below_cl = 1; set_low(1, 0, 0); end endtask
  task vdd_rebounded;   set_low(0, 0, 0); endtask
  task vdd_flat;        set_low(0, 1, 0); endtask
  task vdd_empty;       set_low(0, 1, 1); endtask
  task vm_charger;      set_vm(0, 1, 1, 0); endtask
  task vm_ground;       set_vm(0, 1, 0, 0); endtask
  task vm_loaded;       set_vm(1, 0, 0, 0); endtask
  task vm_at_vdd;       set_vm(1, 0, 0, 1); endtask
  task short_circuit;   begin vm_loaded; current_above_short = 1; end endtask

  task set_low(input above_dr, input below_dl, input low);
    {vdd_above_dr, vdd_below_dl, vdd_low} = {above_dr, below_dl, low};
  endtask

  task set_vm(input above_iov, input below_rlv, input below_cha, input at_vdd);
    begin
      {vm_above_iov, vm_below_rlv, vm_below_cha} = {above_iov, below_rlv, below_cha};
      {vm_below_choc, vm_below_hold} = {2{below_cha}};
      {vm_above_pd, pack_awake, pack_above_0cha} = {at_vdd, !at_vdd, !at_vdd};
    end
  endtask

  task at_rest;
    begin
      {current_above_short, vdd_below_0inh, temp_above_trip, temp_below_release} = 4'b0001;
      vdd_healthy; vm_ground;
    end
  endtask

  // A T_OFF is the least time for which a FET stays off. It is 0 on most parts.
  task walk_rules; begin
    at_rest; vm_at_vdd;

    step = "T3: one edge of reset turns both FETs off";
    rst = 1; expected = UNPOWERED; hold(1);
    step = "D11: locked until VM is bridged to GND";
    rst = 0; reach(LOCKED, 1); stay;
    vm_ground; reach(NORMAL, 1);

    step = "C1: overcharge, but not one edge sooner";
    vdd_overcharged; hold(T_CU - 1); vdd_full; hold(1);
    vdd_overcharged; reach(OVERCHARGE, T_CU); hold(T_OFF_CU);
@if short_masked
    step = "D2: overcharge masks a short";
    short_circuit; hold(T_SHORT + LATENCY); current_above_short = 0; vm_ground;
@end
    step = "C2: release under v_cl";
    vdd_full; stay;
@if charger_holds
    vdd_healthy; vm_below_hold = 1; stay; vm_ground;
@end
    vdd_healthy; reach(NORMAL, 1);
    if (T_IOV > 1) begin  // or the load would trip D1 on the same edge
      step = "C2: release by a load, under v_cu only";
      vdd_overcharged; reach(OVERCHARGE, T_CU); hold(T_OFF_CU);
      vm_loaded; stay;
      vdd_full; hold(1); vm_ground; reach(NORMAL, 0);
      vdd_healthy; stay;
    end

@if charge_overcurrent
    step = "C3: abnormal charge, but not one edge sooner";
    vm_charger; hold(T_CHOC - 1); vm_ground; hold(1); vm_charger;
@if separate_choc
    vm_below_cha = 0;
@end
    reach(CHARGE_OVERCURRENT, T_CHOC); hold(T_OFF_CHOC); stay;
    step = "C4: release when the charger leaves";
    vm_ground; reach(NORMAL, 1);
@else
    step = "C3: this part has no charge overcurrent";
    vm_charger; hold(T_CU + LATENCY); vm_ground;
@end

    step = "D1: overcurrent, but not one edge sooner";
    vm_loaded; hold(T_IOV - 1); vm_ground; hold(1);
    vm_loaded; reach(OVERCURRENT, T_IOV); hold(T_OFF);
    step = "D3: release, but not one edge sooner";
    vm_ground; hold(T_RELEASE - 1); vm_at_vdd; hold(1);
    vm_ground; reach(NORMAL, T_RELEASE);

    step = "D2: short circuit, but not one edge sooner";
    current_above_short = 1; hold(T_SHORT - 1); current_above_short = 0; vm_ground; hold(1);
    current_above_short = 1; hold(T_SHORT); current_above_short = 0; vm_at_vdd;
    reach(SHORT_CIRCUIT, 0); hold(T_OFF); stay;
    vm_ground; reach(NORMAL, T_RELEASE);
    if (T_IOV > T_SHORT + LATENCY) begin
      step = "D2: a short late in an overcurrent trips at once";
      vm_loaded; hold(T_SHORT);
      current_above_short = 1; reach(SHORT_CIRCUIT, 1); hold(T_OFF);
      current_above_short = 0; vm_ground; reach(NORMAL, T_RELEASE);
    end

    step = "D4: overdischarge, but not one edge sooner";
    vdd_flat; hold(T_DL - 1); vdd_rebounded; hold(1);
    vdd_flat; reach(OVERDISCHARGE, T_DL); hold(T_OFF); stay;
    step = "D5: power-down";
    vm_at_vdd; reach(POWER_DOWN, 1); stay;
    step = "D6: wake-up";
    vm_loaded; reach(OVERDISCHARGE, 1);
    step = "D7: release at v_dr after a wake-up";
    vdd_rebounded; stay;
    vm_ground; vdd_healthy; reach(NORMAL, 1);

@if zero_volt_barred
    step = "C5: a cell near 0 V is not charged";
    vdd_flat; reach(OVERDISCHARGE, T_DL); hold(T_OFF);
    vm_charger; vdd_below_0inh = 1; reach(CHARGE_BARRED, 1); stay;
    vdd_below_0inh = 0; reach(OVERDISCHARGE, 1);
    step = "D12: no release under v_dl";
    stay;
@else
    step = "D9: 0 V charging";
    vdd_empty; vm_charger; reach(ZERO_VOLT_CHARGE, 1); hold(T_OFF); stay;
    step = "D10: release at v_dr";
    vdd_rebounded; stay;
    vdd_healthy; hold(1); vm_ground; reach(NORMAL, 0);
    step = "D10: the charger leaves first";
    vdd_empty; vm_charger; reach(ZERO_VOLT_CHARGE, 1);
    vm_ground; reach(OVERDISCHARGE, 1); hold(T_OFF);
    step = "D12: no release under v_dl";
    vdd_flat; vm_charger; stay;
    step = "D9: needs VDD under v_low, and a charger over v_0cha";
    vdd_empty; reach(ZERO_VOLT_CHARGE, 1);
    vm_ground; reach(OVERDISCHARGE, 1);
    vm_charger; pack_above_0cha = 0; stay;
    pack_above_0cha = 1; reach(ZERO_VOLT_CHARGE, 1);
    vm_ground; reach(OVERDISCHARGE, 1);
@end
    step = "D7: release by a charger at v_dl";
    vdd_rebounded; vm_charger; hold(1); vm_ground; reach(NORMAL, 0);

@if sleep_needs_vm
    step = "D8: self-recovery, if the part has it";
    vdd_flat; reach(OVERDISCHARGE, T_DL); hold(T_OFF);
    vdd_healthy; reach(SELF_RECOVERY ? NORMAL : OVERDISCHARGE, 1); stay;
    if (!SELF_RECOVERY) begin
      vm_charger; hold(1); vm_ground; reach(NORMAL, 0);
    end
@else
    step = "D7: release at v_dr while the pack is awake";
    vdd_flat; reach(OVERDISCHARGE, T_DL); hold(T_OFF);
    vdd_healthy; reach(NORMAL, 1);
    step = "D8: self-recovery from power-down, if the part has it";
    vdd_flat; reach(OVERDISCHARGE, T_DL); hold(T_OFF);
    pack_awake = 0; reach(POWER_DOWN, 1);
    vdd_healthy; reach(SELF_RECOVERY ? NORMAL : POWER_DOWN, 1); stay;
    pack_awake = 1;
    if (!SELF_RECOVERY) begin
      reach(OVERDISCHARGE, 1); expected = NORMAL; hold(1);
    end
@end
@if least_off_time

    // Each fault ends as it trips, so only the minimum off-time keeps its FET off.
    if (T_OFF_CU > 1) begin
      step = "T4: the minimum off-time after overcharge";
      vdd_overcharged; hold(T_CU); vdd_healthy; reach(OVERCHARGE, 0);
      reach(NORMAL, T_OFF_CU - LATENCY);
    end
    if (T_OFF > T_RELEASE) begin
      step = "T4: the minimum off-time after an overcurrent";
      vm_loaded; hold(T_IOV); vm_ground; reach(OVERCURRENT, 0); reach(NORMAL, T_OFF - LATENCY);
    end
@end
@if thermal_trip

    step = "T1: over-temperature, with hysteresis";
    {temp_above_trip, temp_below_release} = 2'b10; reach(OVER_TEMPERATURE, 1);
    step = "T2: a FET that is off starts no current delay";
    temp_above_trip = 0; vm_at_vdd; hold(T_IOV + LATENCY);
    step = "T1: release";
    temp_below_release = 1; vm_ground; reach(NORMAL, 1);
@end

    step = "T3: reset turns both FETs off without the synchronisers' lag";
    rst = 1; expected = UNPOWERED; hold(1);
  end endtask
