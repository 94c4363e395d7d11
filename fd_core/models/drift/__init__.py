"""The "drift" method: decompression along the drift that the sample itself shows."""
