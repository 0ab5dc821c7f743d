"""The store that all services share, and the formats of what it holds."""
