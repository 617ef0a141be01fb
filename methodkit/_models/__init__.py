"""Models and data: formulas, moment conditions, files, data sets and simulated designs."""
