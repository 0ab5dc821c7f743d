"""What a replay sold and delivered: its figures, sentences and page."""
