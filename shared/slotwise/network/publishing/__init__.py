"""Positions for the published days."""
