@if options
// Paste this into your design. Part: @PART@. Clock: @CLOCK@.
@NETS@

@if tick
// If your design has no @TICK@ tick, this makes one: @RATIO@ cycles.
reg [@TOP_BIT@:0] tick_phase = 0;
assign tick = tick_phase >= @LAST@;
@if async
always @(posedge clk or posedge rst)
@else
always @(posedge clk)
@end
  if (rst) tick_phase <= 0;
  else tick_phase <= tick ? tick_phase - @LAST@ : tick_phase + @STRIDE@;

@end
@else
// Paste this into your design and declare its nets; state is [3:0]. Part: @PART@. Clock: @CLOCK@.
@end
xb_protector protector (
@CONNECTIONS@
);
