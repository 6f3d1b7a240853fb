// Self-checking testbench for xb_protector. Part: @PART@. Clock: @CLOCK@.
// It checks every output in every cycle that it runs. It ends with PASS, or with FAIL and an error
// status.
//   iverilog -g2005 -o tb xb_protector_tb.v xb_protector.v && vvp tb
// To be quick, it moves the core's counters over the middle of each long delay. Define EVERY_CYCLE
// to wait instead. A gate-level netlist needs that.
// SPDX-License-Identifier: BSD-2-Clause

`timescale 1ns / 1ps

// The checks take integers, whatever the width of a signal.
// verilator lint_off WIDTH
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
@if zero_volt_barred
  localparam [8:0] CHARGE_BARRED      = {4'd4,  5'b00_100};
@end
@if adc
  localparam [8:0] SAMPLES_LOST       = {4'd11, 5'b00_000};
@end

@DECLARATIONS@

  xb_protector protector (
@CONNECTIONS@
  );

  wire [8:0] outputs = {state, charge_en, discharge_en, pull_up, pull_down, power_down};
  reg [8:0] expected;
  reg [8*64-1:0] step;

  task check(input [8*16-1:0] what, input [31:0] found, input [31:0] wanted);
    if (found !== wanted) begin
      $display("FAIL: %0s: at %0.0f ns, %0s: %0b, not %0b", step, $realtime, what, found, wanted);
`ifdef __ICARUS__
      $finish_and_return(1);
`else
      $stop;
      $finish;
`endif
    end
  endtask

  // Gives `edges` clock edges. After each, the outputs must be `expected`.
  task watch(input integer edges);
    repeat (edges) begin
      #HALF_PERIOD clk = 1;
      #HALF_PERIOD clk = 0;
      if (outputs !== expected) check("the outputs", outputs, expected);
    end
  endtask

`ifdef EVERY_CYCLE
  task hold(input integer edges);
    watch(edges);
  endtask
`else
  // As `watch`, but a long wait runs only its two ends.
  localparam ENDS = 256;
  task hold(input integer edges);
    integer @WAS@;
    if (edges <= 4 * ENDS) watch(edges);
    else begin
      watch(ENDS - 1);
@NOTE_COUNTS@
      watch(1);
@ADVANCE_COUNTS@
      watch(ENDS);
    end
  endtask

  // Where a counter is after the middle of the wait. One that is running counts up to zero.
  function integer ahead(input integer was, input integer now, input integer edges);
    begin
      ahead = now + (now - was) * (edges - 2 * ENDS);
      if (ahead > 0) ahead = 0;
    end
  endfunction
`endif

  // The present inputs must give `next` after exactly `delay` edges and the latency.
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

  // From reset to a healthy cell with both FETs on.
  task start;
    begin
      at_rest;
      rst = 1; expected = UNPOWERED; hold(1);
      rst = 0; reach(NORMAL, 1 + RESET_EDGES); stay;
    end
  endtask

@if adc
@include walk_samples.vh
@else
@include walk_pins.vh
@end
@if bus

@include walk_bus.vh
@end

  initial begin
@if tick
    tick = 1;  // on every edge, so that the walk counts edges
@end
    walk_rules;
@if tick

    step = "tick: a delay counts ticks, and not edges";
    start; tick = 0; short_circuit; stay;
    repeat (T_SHORT - 1) begin
      tick = 1; hold(1); tick = 0; hold(2);
    end
@if adc
    tick = 1; hold(1); tick = 0; expected = SHORT_CIRCUIT; stay;
@else
    tick = 1; expected = SHORT_CIRCUIT; hold(1); tick = 0; stay;
@end
    step = "tick: reset does not wait for a tick";
    rst = 1; expected = UNPOWERED; hold(1); tick = 1;
@end
@if async

    step = "T3: a pulse of reset turns both FETs off with no clock";
    start;
    rst = 1; #HALF_PERIOD check("the outputs", outputs, UNPOWERED);
    rst = 0; #HALF_PERIOD check("the outputs", outputs, UNPOWERED);
    step = "T3: the clock times the release of reset";
    expected = UNPOWERED; reach(NORMAL, 1 + RESET_EDGES);
@end
@if bus

    walk_bus;
@end

    $display("PASS");
    $finish;
  end
endmodule
