"""Sweeps over the paper's parameters: their design, their runs, and the table, figures and page of their results."""
