"""Errors, array types, limits and the checks of plain numbers, for every other layer."""
