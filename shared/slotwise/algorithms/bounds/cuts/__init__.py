"""The families of Lagrangian cuts. Each prices the supply in another way, and so captures another cause of regret."""
