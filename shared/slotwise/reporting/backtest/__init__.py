"""A back-test's figures, sentences and page: what a plan promised, against what it delivered."""
