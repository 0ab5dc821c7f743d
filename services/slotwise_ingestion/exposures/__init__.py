"""Finding which slots reach which trajectories, and building each zone's exposure matrix."""
