"""Changing an existing plan as little as possible, for planning again and for quotes."""
