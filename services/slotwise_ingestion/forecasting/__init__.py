"""From an input that has been read to a forecast dataset."""
