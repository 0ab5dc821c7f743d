"""Lower bounds on a zone's regret. docs/methods/search.md gives the argument for each."""
