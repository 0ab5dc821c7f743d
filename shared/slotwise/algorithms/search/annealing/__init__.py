"""Simulated annealing on a part of one zone."""
