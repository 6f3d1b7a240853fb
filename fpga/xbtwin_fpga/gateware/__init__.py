"""What runs on the FPGA. `top.Prototype` joins the pieces."""
