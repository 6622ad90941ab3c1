"""One file for each model: its parameters, formulas and measures."""
