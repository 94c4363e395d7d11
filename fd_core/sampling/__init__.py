"""Sources to a Sample: rows, blocks, probes and executors."""
