"""Laws beyond the free Meixner law that are known exactly at every size."""
