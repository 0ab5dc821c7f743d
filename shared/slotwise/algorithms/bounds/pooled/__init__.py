"""Bounds for zones whose demands have terms or priorities, from prices on pools of slots."""
