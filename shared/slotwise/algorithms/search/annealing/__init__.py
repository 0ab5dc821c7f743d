"""Simulated annealing on a neighbourhood of one zone."""
