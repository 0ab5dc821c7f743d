"""A plan's figures, and their forms for people: sentences, comparisons, exported files and the HTML page."""
