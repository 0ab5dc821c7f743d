"""Turning a plan into one that delivers the same with few playout rows."""
