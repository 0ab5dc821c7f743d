"""Who changed what, and what the planners are told."""
