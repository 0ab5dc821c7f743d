"""Exchanges between pairs of advertisers, the second stage of `rae`."""
