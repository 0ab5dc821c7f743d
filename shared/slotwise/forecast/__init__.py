"""Forecasts: a period's expected audience and its errors, from a history. `datasets.py` is the entry."""
