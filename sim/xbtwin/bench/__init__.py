"""The cocotb testbench: the analog model and the conformance suite, for any protector RTL."""
