"""Closed-form spectra of the classical ensembles."""

from fd_core.laws.classical import KestenMcKay, MarchenkoPastur, Meixner, Wachter, Wigner
from fd_core.laws.composite import CompoundPoisson, DeformedWigner, FussCatalan
from fd_core.laws.law import Law

__all__ = [
    "CompoundPoisson",
    "DeformedWigner",
    "FussCatalan",
    "KestenMcKay",
    "Law",
    "MarchenkoPastur",
    "Meixner",
    "Wachter",
    "Wigner",
]
