// The core, with any inputs and any register contents at the start. Its only assumption is that
// each delay is one cycle or more. `settings.svh` is written for each run.
`include "settings.svh"
`include "stopwatch.sv"

module harness (input clk, input reset_pin, input [`PINS-1:0] pins);
  wire charge_en, discharge_en, pull_up, pull_down, power_down;
  wire [3:0] state;

  // The core's registers, brought out as ports.
  wire running, hot;
  wire [1:0] charge;
  wire [2:0] discharge;
  `COUNTS

  // The inputs as the rules see them.
  wire rst, `COMPARATORS;
  wire watching;

`ifdef EXPORTED
  // Two edges late, with reset two edges longer. The first two edges flush the synchronisers.
  reg [`PINS-1:0] late, later;
  reg [1:0] resets, edges = 0;
  always @(posedge clk) begin
    {later, late} <= {late, pins};
    resets <= {resets[0], reset_pin};
    edges <= {edges[0], 1'b1};
  end
  assign {rst, `COMPARATORS} = {reset_pin || resets != 0, later};
  assign watching = edges[1];

  `CONSTANTS
  xb_protector core (.rst(reset_pin), `PIN_CONNECTIONS, .*);
`else
  assign {rst, `COMPARATORS} = {reset_pin, pins};
  assign watching = 1;

  `ANY_SETTINGS
  always @* assume (`DELAYS_ARE_NOT_ZERO);
  wire idle;
  wire [2:0] charge_rule;
  wire [3:0] discharge_rule;
  wire barred;
  wire [7:0] cause;
  xb_core core (.*);
`endif

  // How far each timer has counted.
  `STEPS

`include "rules.svh"
`include "covers.svh"
endmodule
