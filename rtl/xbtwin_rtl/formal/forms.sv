// An export with options, from any register contents and with any inputs. It assumes nothing: the
// tick, the samples and the bus may do anything. `settings.svh` is written for each run.
// A `//:` comment gives the claim of the assertion under it.
`include "settings.svh"

// While a fault holds with its FET on, `age` counts the ticks. The FET must be off after `MOST`.
module bound #(parameter integer MOST = 1) (
  input clk, input reset, input tick, input fault, input fet,
  input signed [32:0] count,  // the core's timer, which counts up to zero
  output ok
);
  reg signed [32:0] age;
  always @(posedge clk) age <= reset || !(fault && fet) ? 0 : age + $signed({1'b0, tick});
  assign ok = age >= 0 && age <= MOST && (age < MOST ? count > age - MOST : !fet) && count > -MOST;
endmodule

// `sure` says that a sample decides a comparator, whatever software has set. After `FILTER` such
// samples in a row, `decided` must be high on the third edge.
module follows #(parameter FILTER = 1) (
  input clk, input reset, input valid, input sure,
  input [FILTER-1:0] history,  // the design's last comparisons
  input decided,
  output ok
);
  reg fresh, was_sure, due;
  reg [FILTER-1:0] run;
  always @(posedge clk) begin
    {fresh, was_sure, due} <= reset ? 0 : {valid, sure, &run};
    run <= reset ? 0 : fresh ? {run, was_sure} : run;
  end
  assign ok = (run & ~history) == 0 && (decided || !due);
endmodule

module harness (input clk, input rst, `INPUTS);
  // The outputs and the registers of the export, and those of the plain export with its delays.
  `DECLARATIONS
`ifndef TICK
  wire tick = 1;
`endif
`ifdef ASYNC
  wire held = rst || !filled[1];
  wire frozen = held;  // the registers show their reset values without waiting for an edge
`else
  wire held = rst;
  wire frozen = 0;
`endif
`ifdef ADC
  wire core_reset = held || !adc_ready;
`else
  wire core_reset = rst || !filled[1];
`endif
  xb_protector form (.*);
  xb_plain plain (.clk(clk), .rst(core_reset), `PLAIN_CONNECTIONS);

  // `started`: there has been an edge. `known`: there has been one in reset.
  reg started = 0, known = 0;
  reg [1:0] resets = 0, edges = 0;
  always @(posedge clk) begin
    {started, known} <= {1'b1, known || rst};
    {resets, edges} <= {resets[0], rst, edges[0], 1'b1};
  end
  wire ruled = known && !frozen;

  // The plain export runs on from any contents, so the first step checks every pair of states.
  wire same = `SAME_REGISTERS;
  wire fed_alike = plain_filled[1] && `SAME_INPUTS && `DELAYS_AS_AFTER_RESET;
  wire [8:0] outputs = {state, charge_en, discharge_en, pull_up, pull_down, power_down};
  wire [8:0] core_outputs = {`CORE_OUTPUTS};
  wire core_charges = core_outputs[4], core_discharges = core_outputs[3];

  always @(posedge clk) begin
    if (started && !frozen) begin
      //: Reset, and each tick, take the core to the state that an edge takes the plain core to.
      ticks_as_plain: assert (same || !$past(core_reset || same && fed_alike && tick));
      //: Between ticks, the core does not change.
      still_between_ticks: assert ($past(tick || core_reset) || $stable({`CORE_REGISTERS}));
    end
    //: In the same state, the core has the outputs of the plain core.
    outputs_as_plain: assert (!same || core_outputs == {`PLAIN_OUTPUTS});
`ifdef PINS
    //: The core sees each comparator pin two edges late.
    pins_two_edges_late: assert (!edges[1] || {`SYNCHRONISED} == $past({`PINS}, 2));
`endif
    //: Both FETs are off after any edge in reset, with or without a tick.
    reset_needs_no_tick: assert (!resets[0] || !charge_en && !discharge_en);
`ifdef ASYNC
    //: Both FETs are off while reset is high, before any edge.
    reset_needs_no_clock: assert (!rst || !charge_en && !discharge_en);
    //: The core leaves reset exactly two edges after reset ends.
    reset_ends_on_an_edge: assert (!edges[1] || held == (rst || resets != 0));
`endif
  end

  `BOUNDS
  always @(posedge clk) if (ruled) begin
    //: Whatever the bus does, a held fault turns its FET off within the longest delay allowed.
    fault_turns_fet_off: assert (`BOUNDS_HOLD);
    //: A FET is on only while its side of the core is.
    fets_follow_sides: assert ((!core_charges || charge_state == 0) &&
                               (!core_discharges || discharge_state == 0));
  end

`ifdef ADC
  `FOLLOWERS
  reg signed [32:0] gap;  // edges in a row without a sample
  always @(posedge clk) gap <= held || sample_valid ? 0 : gap + (gap < `WATCHDOG);

  always @(posedge clk) if (ruled) begin
    //: Samples beyond the limits of a level decide its comparator, whatever the bus does.
    samples_decide: assert (`FOLLOWERS_HOLD);
    //: Both FETs turn off, and samples_lost rises, exactly when the watchdog's time has passed.
    watchdog: assert (samples_lost == (gap == `WATCHDOG) &&
                      (!samples_lost || !charge_en && !discharge_en));
    //: The watchdog's counter holds the edges since the last sample.
    watchdog_counts: assert (gap >= 0 && gap <= `WATCHDOG &&
                             gap_count == (gap < `WATCHDOG ? gap + 1 - `WATCHDOG : 0));
    //: While samples come, the outputs are the core's, one edge later.
    outputs_follow_core: assert ($past(held) || samples_lost || outputs == $past(core_outputs));
  end
`endif

`ifdef BUS
  wire request = wb_cyc && wb_stb;
  reg [1:0] waited;  // cycles of this request so far
  reg steady;  // the master has held its signals through them, as Wishbone asks
  reg [41:0] asked;
  wire [41:0] asking = {wb_we, wb_adr, wb_sel, wb_dat_w};
  wire proper = waited == 0 || steady && asking == asked;
  always @(posedge clk) begin
    waited <= held || !request ? 0 : waited + 1;
    {steady, asked} <= {proper, asking};
  end

  wire signed [31:0] word = `WORD;  // the register at wb_adr
  wire [31:0] lanes = {{8{wb_sel[3]}}, {8{wb_sel[2]}}, {8{wb_sel[1]}}, {8{wb_sel[0]}}};
  wire signed [31:0] merged = wb_dat_w & lanes | word & ~lanes;
  wire writes = wb_ack && wb_we;
  wire clears_cause = writes && wb_sel[0] && bus_address == `CAUSE;
  wire [6:0] cleared = writes && wb_sel[0] && bus_address == `EVENTS ? wb_dat_w[6:0] : 0;

  always @(posedge clk) if (ruled) begin
    //: The bus acknowledges only a request, in its fourth cycle, once.
    acknowledges: assert (wb_ack == (request && waited == 3) && bus_phase == waited);
    //: A read gives the register at its address, or zero.
    reads: assert (!(wb_ack && proper) || wb_dat_r == $past(word, 2));
    //: Whatever the bus does, each setting stays within its limits.
    settings_within_limits: assert (`WITHIN_LIMITS);
    if (!$past(held)) begin
      //: A write sets the bytes that it selects, or the nearer limit, in that setting alone.
      writes_settings: assert (!$past(writes && proper && !bus_lock) || `WRITTEN);
      //: Settings change only on a write, and never once locked. The lock holds until reset.
      lock_holds: assert (($past(writes && !bus_lock) || $stable({`SETTINGS})) &&
                          (bus_lock || !$past(bus_lock)));
      //: The first event sets the cause, which stays until software clears it.
      first_cause_stays: assert ($past(bus_cause != 0 && !clears_cause) ? $stable(bus_cause)
                                 : (bus_cause != 0) == $past(bus_begun != 0));
      //: An event stays until software clears it. irq follows the enabled events.
      interrupt: assert (bus_events == $past(bus_begun | bus_events & ~cleared) &&
                         irq == $past((bus_events & bus_irq_enable) != 0));
    end else
      //: Reset gives each setting the part's value, and ends the lock.
      settings_reset: assert (`AS_AFTER_RESET && !bus_lock);
  end
`endif
endmodule
