"""Unbounded proofs of the rules on the shipped Verilog. Running them needs the `formal` extra."""
