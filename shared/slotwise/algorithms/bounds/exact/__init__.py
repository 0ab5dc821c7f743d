"""Methods for zones so small that every useful set of slots can be listed."""
