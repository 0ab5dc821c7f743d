"""The tasks of which the scheduler makes its steps, and the order in which a market goes through them."""
