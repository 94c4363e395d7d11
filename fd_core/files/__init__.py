"""Bytes to arrays, a file for each format."""
