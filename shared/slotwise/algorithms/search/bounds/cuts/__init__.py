"""The families of Lagrangian cuts.

Each prices the supply in a different way, and so captures another cause of regret.
"""
