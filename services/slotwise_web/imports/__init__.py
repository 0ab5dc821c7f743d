"""Files that add to the network."""
