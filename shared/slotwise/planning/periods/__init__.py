"""Flights that reach beyond a period, or are cancelled. Each is delivered and billed once over all periods."""
