"""Several plans side by side: what differs in their inputs, and the tables of their figures."""
