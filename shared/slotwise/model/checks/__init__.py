"""Checks of an allocation against a brief: conflicts, which are refused, and breaches, which are reported."""
