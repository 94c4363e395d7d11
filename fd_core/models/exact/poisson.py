"""The free compound Poisson law with its jumps as they are given, none merged."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fd_core.basics.arrays import Complexes
from fd_core.models.exact.closed_form import ClosedForm
from fd_core.spectra.measures.compound_poisson import CompoundPoisson


@dataclass(frozen=True, eq=False)
class PoissonForm(CompoundPoisson, ClosedForm):
    kind = "compound_poisson"

    @property
    def mean(self) -> float:
        return self.offset + float(self.weights.sum())

    @property
    def variance(self) -> float:
        return float(self.weights @ self.jumps)

    def r_transform(self, w: Complexes) -> Complexes:
        with np.errstate(divide="ignore"):
            return self.offset + (1 / (1 - w[:, None] * self.jumps)) @ self.weights

    def decompressed(self, ratio: float) -> Self:
        return replace(self, jumps=self.jumps * ratio)

    def standardised(self, centre: float, scale: float) -> Self:
        return type(self)((self.offset - centre) / scale, self.weights / scale, self.jumps / scale)
