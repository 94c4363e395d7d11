"""Estimate the spectrum of a huge Hermitian matrix from one small random submatrix."""

from fd_core import empirical, ensembles, laws, metrics, sources
from fd_core.api import backtest, decompress, fit, load, save
from fd_core.basics.errors import InputError, TrustWarning
from fd_core.model import Model
from fd_core.sampling.drawing import submatrix
from fd_core.sampling.sample import Sample
from fd_core.spectra.estimate import Estimate
from fd_core.spectra.spectrum import Spectrum
from fd_core.spectra.verdict import Trust
from fd_core.version import __version__

__all__ = [
    "Estimate",
    "InputError",
    "Model",
    "Sample",
    "Spectrum",
    "Trust",
    "TrustWarning",
    "__version__",
    "backtest",
    "decompress",
    "empirical",
    "ensembles",
    "fit",
    "laws",
    "load",
    "metrics",
    "save",
    "sources",
    "submatrix",
]
