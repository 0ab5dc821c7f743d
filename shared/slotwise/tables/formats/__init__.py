"""A module for each file format. Each gives its rows as a `Sheet`."""
