"""Counts of impressions, by screen and time, to a dataset."""
