"""The two kinds of store: a folder and an S3 bucket."""
