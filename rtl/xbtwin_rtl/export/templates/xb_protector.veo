// Paste this into your design and declare its nets; state is [3:0]. Part: @PART@. Clock: @CLOCK@.
xb_protector protector (
@CONNECTIONS@
);
