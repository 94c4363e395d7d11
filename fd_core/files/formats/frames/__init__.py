"""Formats that hold a table with headings."""
