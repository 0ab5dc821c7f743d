"""Giving positions to demands and taking them back, one demand at a time."""
