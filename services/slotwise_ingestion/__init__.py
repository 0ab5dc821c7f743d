"""The ingestion service: trajectories and billboards in, an influence artifact out."""
