"""Checks on whether the sample is large enough for the size asked of it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from fd_core import metrics
from fd_core.basics.errors import InputError
from fd_core.models.choice import Choice, choose, unseen_atoms
from fd_core.spectra.free_meixner import FreeMeixner
from fd_core.spectra.measure import Measure
from fd_core.spectra.spectrum import Spectrum
from fd_core.spectra.verdict import Finding

if TYPE_CHECKING:
    from fd_core.model import Model

_FEWEST_ROWS = 50
# "inverse" resolves separate bulks up to a ratio of this times √n_s.
_REACH_OF_INVERSE = 0.3
_HARMLESS_BLUR = 0.2


def of_bulk(model: "Model", choice: Choice, size: int) -> Iterator[Finding]:
    rows, ratio = model.sample_size, model.parts.ratio(size)
    # The standard error of the target's fourth free cumulant, over its squared variance.
    blur = model.bulk.noise * np.sqrt(8 / len(model.sample.spectra)) * ratio / rows
    needed = max(rows * np.sqrt(blur / _HARMLESS_BLUR), _FEWEST_ROWS)
    # One parameter that fits everything is itself good evidence of a classical ensemble.
    bearable = 0.25 if choice.candidate.parameters == 1 else 0.08
    is_blurred = blur > _HARMLESS_BLUR and (
        _harm(model, blur, size) > bearable or _is_a_close_call(model, choice, size)
    )
    if rows < _FEWEST_ROWS or is_blurred:
        yield (
            "doubtful",
            f"A sample of {rows:,} rows is too small to pin down the shape at size {size:,}: quite "
            f"different spectra have submatrices like it. Take about {needed:,.0f} rows, or pool "
            "several submatrices.",
        )
    elif choice.candidate.method == "inverse" and ratio > _REACH_OF_INVERSE * np.sqrt(rows):
        yield (
            "doubtful",
            f"At a ratio of {ratio:.3g} a free-form density is blurred, and may merge separate "
            f"bulks. Take about {(size / _REACH_OF_INVERSE) ** (2 / 3):,.0f} rows.",
        )
    elif unseen_atoms(choice.family, choice.measure, model.parts):
        yield (
            "doubtful",
            "The result has an atom that the sample does not show, and a narrow bulk would fit as "
            'well. Compare method="inverse", or take a larger sample.',
        )


def _is_a_close_call(model: "Model", choice: Choice, size: int) -> bool:
    """Whether a choice that was readier to add parameters would have come out very differently."""
    try:
        rival = choose(model.candidates, model.parts, size, strictness=0.5)
    except InputError:
        return True
    return distance(rival.measure, choice.measure) > 0.15


def _harm(model: "Model", blur: float, size: int) -> float:
    """How far a law like the sample's moves if its fourth cumulant is off by that much."""
    bulk, ratio = model.bulk, model.parts.ratio(size)
    laws = (
        FreeMeixner(bulk.mean, 1, bulk.skew, excess / ratio).decompressed(ratio)
        for excess in (0, blur, -min(blur, 1))
    )
    usual, *others = (model.parts.assemble(each, size) for each in laws)
    return max(distance(each, usual) for each in others)


def of_outliers(model: "Model", choice: Choice, size: int) -> Iterator[Finding]:
    parts = model.parts
    free = parts.moved_outliers(size)
    if parts.bulk.floor is not None and np.any(free < -model.sample.tolerance * size):
        yield (
            "good" if model.sample.matrices else "doubtful",
            "An isolated small eigenvalue would turn negative, and was kept "
            "positive: the smallest eigenvalue and the condition number are rough. If the large "
            "matrix may be indefinite, pass semidefinite=False.",
        )
    growth = np.abs(free - parts.outliers).sum() / size
    error = growth * np.sqrt(2 / model.sample.spectra.size) / (_spread(choice.measure) or np.inf)
    matrices = parts.bulk.submatrices
    if matrices is not None and matrices.are_localised(parts.outlier_numbers).any():
        yield (
            "doubtful",
            "An outlier belongs to a few rows alone, and may not grow with size as it is made to "
            "here. Look for unusually large entries, or pass outliers=False.",
        )
    if error > 0.125 and matrices is not None:
        weights = np.abs(parts.speeds[0]) / np.abs(parts.speeds[0]).sum()
        error *= weights @ np.sqrt(matrices.variances(parts.outlier_numbers) / 2)
    if error > 0.125:
        yield (
            "doubtful",
            f"A few outliers carry the spectrum, and this sample fixes them only to about "
            f"{error:.0%}. Take a larger sample, or pool several.",
        )


def _spread(measure: Measure) -> float:
    return metrics.wasserstein(Spectrum(measure), measure.quantile(np.array([0.5])))


def distance(measure: Measure, reference: Measure) -> float:
    """The Wasserstein distance over the reference's spread."""
    if not measure.table.mass > 0:
        return np.inf
    return metrics.relative_error(Spectrum(measure), Spectrum(reference))
