"""One module for each command. Each imports what is heavy inside its function, so that `ctl` starts quickly."""
