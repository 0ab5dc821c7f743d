"""What `ctl` prints about plans, ingestions and runs."""
