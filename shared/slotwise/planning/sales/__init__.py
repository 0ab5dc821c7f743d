"""The sales desk: what is left to sell, quotes, and options."""
