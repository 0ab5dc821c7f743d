"""The `ctl` command line: it turns flags into requests, calls the use cases, and prints their responses."""
