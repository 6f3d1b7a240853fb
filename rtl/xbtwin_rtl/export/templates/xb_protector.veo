@if options
// Paste this into your design. Part: @PART@. Clock: @CLOCK@.
@NETS@

@if tick
// If your design has no @TICK@ tick, this makes one of @MADE@.
reg [@TOP_BIT@:0] tick_count = 0;
assign tick = tick_count == @LAST@;
always @(posedge clk) tick_count <= rst || tick ? 0 : tick_count + 1;

@end
@else
// Paste this into your design and declare its nets; state is [3:0]. Part: @PART@. Clock: @CLOCK@.
@end
xb_protector protector (
@CONNECTIONS@
);
