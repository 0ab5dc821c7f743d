"""On air: creatives, what each screen is to play, the plays that come back, and hand-overs to other systems."""
