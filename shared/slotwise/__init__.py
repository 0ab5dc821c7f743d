"""Slotwise: billboard slot schedules with the least regret."""
