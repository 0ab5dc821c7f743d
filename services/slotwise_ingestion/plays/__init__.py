"""Play logs: what the screens showed, as shares of slots."""
