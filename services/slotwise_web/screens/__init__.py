"""Screens, their rates and their outages."""
