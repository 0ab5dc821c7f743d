"""Datasets, advertisers, allocations, influence and regret. Nothing here reads or writes a file."""
