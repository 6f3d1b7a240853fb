"""Building and launching HDL simulators under cocotb, for both `engines` and `bench`."""
