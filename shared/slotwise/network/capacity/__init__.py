"""Capacity for the whole horizon: what each line needs, and whether the shares still fit."""
