// Paste this into your design. Part: @PART@. Clock: @CLOCK@.
xb_protector protector (
@CONNECTIONS@
);
