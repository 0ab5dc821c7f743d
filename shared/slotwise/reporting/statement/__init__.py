"""What a plan delivers and bills in a range of its days."""
