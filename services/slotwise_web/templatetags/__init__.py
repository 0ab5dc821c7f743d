"""The filters and tags of the pages."""
