"""Running the service: its blobs, backups, health and metrics."""
