"""What is left to sell."""
