"""Dealing to demands of reach by auction, so that each cell goes where it overlaps least."""
