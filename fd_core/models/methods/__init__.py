"""A file for each way to fit a Bulk."""
