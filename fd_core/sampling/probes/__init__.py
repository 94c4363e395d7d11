"""Measurements of the large matrix itself: of chosen rows, or through products."""
