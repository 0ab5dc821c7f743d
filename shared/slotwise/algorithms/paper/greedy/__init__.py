"""What the paper's algorithms share: advertisers take turns, and each fills its zones slot by slot."""
