"""Reading movement data into points, as rounds of steps."""
