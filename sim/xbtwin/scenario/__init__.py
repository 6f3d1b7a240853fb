"""From a scenario or part file to checked, SI values."""
