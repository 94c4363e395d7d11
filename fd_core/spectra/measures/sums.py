"""Transforms that are sums of many terms, at many points."""

from collections.abc import Callable

import numpy as np

from fd_core.basics.arrays import BLOCK, Complexes, Reals

_SAFE = 1e140  # A distance between this and its inverse can be squared.


def in_blocks(total: Callable[[Complexes], Complexes], z: Complexes, terms: int) -> Complexes:
    """A `total` of that many terms at each point, for a few points at a time."""
    values = np.zeros(z.shape, complex)
    if terms:
        step = BLOCK // terms + 1
        for first in range(0, len(z), step):
            values[first : first + step] = total(z[first : first + step])
    return values


def of_atoms(atoms: Reals, z: Complexes) -> Complexes:
    """Σ mass/(location − z), over rows of (location, mass)."""
    locations, masses = atoms.T.copy()
    reach = np.abs(locations).max(initial=0)

    def total(z: Complexes) -> Complexes:
        across, up = locations[:, None] - z.real, z.imag
        if np.abs(up).min() < 1 / _SAFE or reach + np.abs(z).max() > _SAFE:
            with np.errstate(divide="ignore", invalid="ignore"):
                return (masses + 0j) @ np.reciprocal(locations[:, None] - z)
        # Real arithmetic is several times as fast as a complex reciprocal.
        inverse = np.square(across)
        inverse += up * up
        np.reciprocal(inverse, out=inverse)
        across *= inverse
        return masses @ across + 1j * up * (masses @ inverse)

    return in_blocks(total, z, len(atoms))
