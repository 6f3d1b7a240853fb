"""An executable digital twin of XySemi's one-cell Li-ion protection ICs."""
