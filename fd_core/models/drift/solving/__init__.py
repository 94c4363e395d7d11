"""From a drift that has been read to the eigenvalues at any size."""
