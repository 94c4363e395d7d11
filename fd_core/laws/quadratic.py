"""The free Meixner law on plain arrays, for those who add a method."""

from fd_core.spectra.measures.free_meixner import FreeMeixner

__all__ = ["FreeMeixner"]
