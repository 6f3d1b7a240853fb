"""One module for each family of chips: its rows, and what is assumed where it has none."""
