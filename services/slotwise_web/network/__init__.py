"""The network's settings, and its book in memory."""
