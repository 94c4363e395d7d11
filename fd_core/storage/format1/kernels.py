"""Format 1 fitted "auto" anew at each size, with rules for kernels that "drift" has replaced."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from fd_core.models.anatomy.bulk import Bulk, Restraint
from fd_core.models.anatomy.split import Split
from fd_core.models.free.fit import FreeFit
from fd_core.models.methods.auto import LevyIfNeeded
from fd_core.models.methods.uneven import Correction
from fd_core.models.protocol import Candidate, Postponed
from fd_core.sampling.sample import Sample
from fd_core.storage.format1 import pivots
from fd_core.storage.format1.learning_curve import LearningCurve
from fd_core.storage.format1.outliers import counted

_KERNELS_SHARE = 0.8  # Of the correction for uneven rows, where the diagonal is constant.
_FINITE_RANK = 4.0  # The tail's exponent, where the pivots show the rank running out.
_CLOSE_FIT = Restraint(width=1.0, slack=0.0)


@dataclass(frozen=True)
class CloseLevy(LevyIfNeeded):
    kind = "levy if needed, format 1"

    def fitted(self, bulk: Bulk, ratio: float) -> list[Candidate]:
        return super().fitted(bulk.remembered(_fitted_closely), ratio)


@dataclass(frozen=True)
class KernelCorrection(Correction):
    kind = "uneven, format 1"

    def fitted(self, bulk: Bulk, ratio: float) -> list[Candidate]:
        return super().fitted(bulk.remembered(_as_a_kernel), ratio)


@dataclass(frozen=True)
class Pivots(Postponed):
    """It offers no spectrum, and only takes over the log-determinant where it did before."""

    kind = "pivots, format 1"

    def fitted(self, bulk: Bulk, ratio: float) -> list[Candidate]:
        return []

    def logdet_apart(
        self, sample: Sample, options: Mapping[str, Any], size: int, shift: float
    ) -> pivots.Extrapolation | None:
        return pivots.if_favoured(sample, partial(_refitted, options), size, shift)


FAMILIES = CloseLevy, KernelCorrection, Pivots


def migrated(sample: Sample, method: str, candidates: Iterable[Candidate]) -> list[Candidate]:
    former = {Correction.kind: KernelCorrection(), LevyIfNeeded.kind: CloseLevy()}
    kept = [replace(each, family=former.get(each.family.kind, each.family)) for each in candidates]
    has_pivots = kept and method == "auto" and sample.matrices
    return [*kept, Candidate(Pivots(), "auto", "the pivots", math.inf)] if has_pivots else kept


def _refitted(options: Mapping[str, Any], sample: Sample) -> FreeFit:
    fit = FreeFit.of(sample, "auto", options, Split.of(sample, options, counted))
    return replace(fit, candidates=tuple(migrated(sample, "auto", fit.candidates)))


def _fitted_closely(bulk: Bulk) -> Bulk:
    return replace(bulk, restraint=_CLOSE_FIT)


def _as_a_kernel(bulk: Bulk) -> Bulk:
    if bulk.submatrices is None or bulk.uneven_rows is None:
        return bulk
    matrix, tolerance = bulk.submatrices.matrices[0], bulk.submatrices.tolerance
    diagonal = matrix.diagonal().real
    is_kernel = np.ptp(diagonal) <= tolerance < diagonal[0]
    try:
        curve = LearningCurve.of(matrix, tolerance)
        exponent = curve.decay / (1 + curve.decay) if is_kernel else None
        exponent = _FINITE_RANK if curve.is_running_out else exponent
    except np.linalg.LinAlgError:
        exponent = None
    rows = replace(bulk.uneven_rows, strength=_KERNELS_SHARE if is_kernel else 1.0)
    return replace(bulk, given_rows=rows, tail_exponent=exponent, restraint=_CLOSE_FIT)
