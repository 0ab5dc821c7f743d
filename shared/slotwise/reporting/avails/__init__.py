"""Avails: what is sold and what is left of a plan's supply, and what more would cost."""
