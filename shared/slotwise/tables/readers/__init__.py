"""Readers of a planner's tables: the book, allocations, locks and outages."""
