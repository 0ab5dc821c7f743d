"""The families of Lagrangian cuts. Each prices the supply in its own way, and captures another cause of regret."""
