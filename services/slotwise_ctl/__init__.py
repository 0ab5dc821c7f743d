"""The `ctl` command line and its reports."""
