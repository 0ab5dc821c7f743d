"""What the paper's algorithms share: advertisers take turns, and each fills its demands slot by slot."""
