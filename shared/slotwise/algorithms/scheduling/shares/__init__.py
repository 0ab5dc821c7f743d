"""The divisible problem: how much each demand gets, and from which pools. Its optimum is the lower bound."""
