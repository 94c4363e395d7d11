"""Free decompression: a law is fitted to the bulk, and the outliers are carried beside it."""
