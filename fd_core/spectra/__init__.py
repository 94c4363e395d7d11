"""A distribution of eigenvalues, the figures read from it, and closed forms."""
