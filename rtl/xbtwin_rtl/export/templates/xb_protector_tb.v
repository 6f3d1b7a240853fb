// Self-checking testbench for xb_protector. Part: @PART@. Clock: @CLOCK@.
// It checks every output in every cycle, and ends with PASS, or with FAIL and an error status.
//   iverilog -g2005 -o tb xb_protector_tb.v xb_protector.v && vvp tb
// SPDX-License-Identifier: BSD-2-Clause

`timescale 1ns / 1ps

module xb_protector_tb;
  localparam real HALF_PERIOD = @HALF_PERIOD@;
@PARAMETERS@

  // {state, charge_en, discharge_en, pull_up, pull_down, power_down}
  localparam [8:0] NORMAL             = {4'd0,  5'b11_000};
  localparam [8:0] OVERCURRENT        = {4'd1,  5'b10_010};
  localparam [8:0] SHORT_CIRCUIT      = {4'd2,  5'b10_010};
  localparam [8:0] ZERO_VOLT_CHARGE   = {4'd3,  5'b10_000};
  localparam [8:0] OVERDISCHARGE      = {4'd4,  5'b10_100};
  localparam [8:0] POWER_DOWN         = {4'd6,  5'b10_101};
  localparam [8:0] LOCKED             = {4'd7,  5'b10_100};
  localparam [8:0] OVERCHARGE         = {4'd8,  5'b01_000};
  localparam [8:0] CHARGE_OVERCURRENT = {4'd9,  5'b01_000};
  localparam [8:0] OVER_TEMPERATURE   = {4'd10, 5'b00_000};
  localparam [8:0] UNPOWERED          = {4'd11, 5'b00_100};

@DECLARATIONS@

  xb_protector protector (
@CONNECTIONS@
  );

  wire [8:0] outputs = {state, charge_en, discharge_en, pull_up, pull_down, power_down};
  reg [8:0] expected;
  reg [8*56-1:0] step;

  // Gives `edges` clock edges. After each, the outputs must be `expected`.
  task hold(input integer edges);
    repeat (edges) begin
      #HALF_PERIOD clk = 1;
      #HALF_PERIOD clk = 0;
      if (outputs !== expected) begin
        $display("FAIL: %0s: at %0.0f ns the outputs are %b, not %b",
                 step, $realtime, outputs, expected);
`ifdef __ICARUS__
        $finish_and_return(1);
`else
        $stop;
        $finish;
`endif
      end
    end
  endtask

  // The present inputs must give `next` after exactly `delay` edges and the synchronisers.
  task reach(input [8:0] next, input integer delay);
    begin
      hold(delay + LATENCY - 1);
      expected = next;
      hold(1);
    end
  endtask

  // The present inputs must change nothing.
  task stay;
    hold(LATENCY + 2);
  endtask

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

  task set_low(input above_dr, input below_dl, input low);
    {vdd_above_dr, vdd_below_dl, vdd_low} = {above_dr, below_dl, low};
  endtask

  task set_vm(input above_iov, input below_rlv, input below_cha, input at_vdd);
    begin
      {vm_above_iov, vm_below_rlv, vm_below_cha} = {above_iov, below_rlv, below_cha};
      {vm_above_pd, pack_awake, pack_above_0cha} = {at_vdd, !at_vdd, !at_vdd};
    end
  endtask

  initial begin
    {clk, current_above_short, temp_above_trip, temp_below_release} = 4'b0001;
    vdd_healthy; vm_at_vdd;

    step = "T3: one edge of reset opens both FETs";
    rst = 1; expected = UNPOWERED; hold(1);
    step = "D11: locked until VM is bridged to GND";
    rst = 0; reach(LOCKED, 1); stay;
    vm_ground; reach(NORMAL, 1);

    step = "C1: overcharge, but not one edge sooner";
    vdd_overcharged; hold(T_CU - 1); vdd_full; hold(1);
    vdd_overcharged; reach(OVERCHARGE, T_CU);
    step = "C2: release under v_cl";
    vdd_full; stay;
    vdd_healthy; reach(NORMAL, 1);
    if (T_IOV > 1) begin  // or the load would trip D1 on the same edge
      step = "C2: release by a load, under v_cu only";
      vdd_overcharged; reach(OVERCHARGE, T_CU);
      vm_loaded; stay;
      vdd_full; hold(1); vm_ground; reach(NORMAL, 0);
      vdd_healthy; stay;
    end

    step = "C3: abnormal charge, but not one edge sooner";
    vm_charger; hold(T_CHOC - 1); vm_ground; hold(1);
    vm_charger; reach(CHARGE_OVERCURRENT, T_CHOC); stay;
    step = "C4: release when the charger leaves";
    vm_ground; reach(NORMAL, 1);

    step = "D1: overcurrent, but not one edge sooner";
    vm_loaded; hold(T_IOV - 1); vm_ground; hold(1);
    vm_loaded; reach(OVERCURRENT, T_IOV);
    step = "D3: release, but not one edge sooner";
    vm_ground; hold(T_RELEASE - 1); vm_at_vdd; hold(1);
    vm_ground; reach(NORMAL, T_RELEASE);

    step = "D2: short circuit, but not one edge sooner";
    current_above_short = 1; hold(T_SHORT - 1); current_above_short = 0; vm_ground; hold(1);
    current_above_short = 1; hold(T_SHORT); current_above_short = 0; vm_at_vdd;
    reach(SHORT_CIRCUIT, 0); stay;
    vm_ground; reach(NORMAL, T_RELEASE);
    if (T_IOV > T_SHORT + LATENCY) begin
      step = "D2: a short late in an overcurrent trips at once";
      vm_loaded; hold(T_SHORT);
      current_above_short = 1; reach(SHORT_CIRCUIT, 1);
      current_above_short = 0; vm_ground; reach(NORMAL, T_RELEASE);
    end

    step = "D4: overdischarge, but not one edge sooner";
    vdd_flat; hold(T_DL - 1); vdd_rebounded; hold(1);
    vdd_flat; reach(OVERDISCHARGE, T_DL); stay;
    step = "D5: power-down";
    vm_at_vdd; reach(POWER_DOWN, 1); stay;
    step = "D6: wake";
    vm_loaded; reach(OVERDISCHARGE, 1);
    step = "D7: release at v_dr after a wake";
    vdd_rebounded; stay;
    vm_ground; vdd_healthy; reach(NORMAL, 1);

    step = "D9: 0 V charging";
    vdd_empty; vm_charger; reach(ZERO_VOLT_CHARGE, 1); stay;
    step = "D10: release at v_dr";
    vdd_rebounded; stay;
    vdd_healthy; hold(1); vm_ground; reach(NORMAL, 0);
    step = "D10: the charger leaves first";
    vdd_empty; vm_charger; reach(ZERO_VOLT_CHARGE, 1);
    vm_ground; reach(OVERDISCHARGE, 1);
    step = "D12: no release under v_dl";
    vdd_flat; vm_charger; stay;
    step = "D9: needs VDD under v_low, and a charger over v_0cha";
    vdd_empty; reach(ZERO_VOLT_CHARGE, 1);
    vm_ground; reach(OVERDISCHARGE, 1);
    vm_charger; pack_above_0cha = 0; stay;
    pack_above_0cha = 1; reach(ZERO_VOLT_CHARGE, 1);
    vm_ground; reach(OVERDISCHARGE, 1);
    step = "D7: release by a charger at v_dl";
    vdd_rebounded; vm_charger; hold(1); vm_ground; reach(NORMAL, 0);

    step = "D8: self-recovery, if the part has it";
    vdd_empty; vm_charger; reach(ZERO_VOLT_CHARGE, 1);
    vm_ground; reach(OVERDISCHARGE, 1);
    vdd_healthy; reach(SELF_RECOVERY ? NORMAL : OVERDISCHARGE, 1); stay;
    if (!SELF_RECOVERY) begin
      vm_charger; hold(1); vm_ground; reach(NORMAL, 0);
    end

    step = "T1: over-temperature, with hysteresis";
    {temp_above_trip, temp_below_release} = 2'b10; reach(OVER_TEMPERATURE, 1);
    step = "T2: an open switch starts no current delay";
    temp_above_trip = 0; vm_at_vdd; hold(T_IOV + LATENCY);
    step = "T1: release";
    temp_below_release = 1; vm_ground; reach(NORMAL, 1);

    step = "T3: reset opens both FETs without the synchronisers' lag";
    rst = 1; expected = UNPOWERED; hold(1);

    $display("PASS");
    $finish;
  end
endmodule
