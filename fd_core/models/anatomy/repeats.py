"""Repeated eigenvalues: recognising them through rounding, and leaving them out."""

import numpy as np

from fd_core.basics.arrays import Reals
from fd_core.basics.errors import InputError

_FEWEST_LEFT = 8  # Half of the smallest sample.
_MUCH_REPEATED = 1 / 4  # A smaller share within rounding may be the crowded end of a density.
_TYPED = 1e-10  # Of the range. An atom's value need be given to no more digits.


def _commonest(spectra: Reals, tolerance: float) -> tuple[float, int]:
    """The value with most eigenvalues within rounding of it, and their number."""
    values = np.sort(spectra, axis=None)
    counts = np.searchsorted(values, values + 2 * tolerance, "right") - np.arange(len(values))
    first = int(counts.argmax())
    return float(values[first + counts[first] // 2]), int(counts[first])


def merged(spectra: Reals, tolerance: float) -> Reals:
    """Make a much repeated eigenvalue exactly repeated; rounding has spread it out."""
    value, count = _commonest(spectra, tolerance)
    if count < _MUCH_REPEATED * spectra.size or abs(value) <= 4 * tolerance:
        return spectra
    return np.where(np.abs(spectra - value) <= 2 * tolerance, value, spectra)


def without_atom(spectra: Reals, atom: float | bool, tolerance: float) -> Reals:
    tolerance = max(tolerance, _TYPED * float(np.ptp(spectra)))
    commonest, repeats = _commonest(spectra, tolerance)
    location = commonest if atom is True else atom
    distance = np.abs(spectra - location)
    count = int(np.sum(distance <= 2 * tolerance, axis=1).max())
    if count < (2 if atom is True else 1):
        found = f"the commonest is {commonest:.12g}" if repeats > len(spectra) else "none repeats"
        raise InputError(
            f"drop_atom={atom!r} matches no repeated eigenvalue of the sample ({found}). "
            "Give an eigenvalue's value, or leave the option out."
        )
    if spectra.shape[1] - count < _FEWEST_LEFT:
        raise InputError(
            f"Without the atom at {location:.6g} fewer than {_FEWEST_LEFT} eigenvalues are left. "
            "Leave drop_atom out, or take a larger sample."
        )
    kept = np.sort(np.argsort(distance, axis=1, kind="stable")[:, count:], axis=1)
    return np.take_along_axis(spectra, kept, axis=1)
