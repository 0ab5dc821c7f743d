"""Exact methods, for zones so small that every useful bundle of slots can be listed."""
