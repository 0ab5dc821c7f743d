"""The compiled building blocks that several algorithms share, each written once."""
