// What a delay means: the consecutive edges that have seen a condition, counted from the outside.
module stopwatch (
  input clk,
  input watching,  // the proof knows the core's inputs
  input condition,
  input signed [`BITS-1:0] cycles,
  input signed [`BITS-1:0] steps,  // how far the core's own timer has counted
  output reg signed [`BITS-1:0] age = 0,
  output reg restarted = 0,
  output due,  // the coming edge is number `cycles`, or later
  output signed [`BITS-1:0] worst,  // the delay from corrupted contents
  output agrees
);
  localparam signed [`BITS-1:0] FOREVER = {1'b0, {(`BITS - 1){1'b1}}};

  always @(posedge clk) begin
    age <= watching && condition ? age + (age != FOREVER) : 0;
    if (watching && !condition) restarted <= 1;
  end

  wire signed [`BITS-1:0] last = cycles - 1;
`ifdef EXPORTED
  // A constant delay counts up from below zero, so corruption can put it further from its end.
  wire signed [`BITS-1:0] slack = cycles;
`else
  wire signed [`BITS-1:0] slack = 0;
`endif
  assign due = condition && age >= last;
  assign worst = cycles + slack;
  assign agrees = age >= 0 &&
    (restarted ? steps == (age < last ? age : last) : steps >= last || steps + slack >= age);
endmodule
