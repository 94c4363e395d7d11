"""The checks behind a verdict."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from fd_core.basics.arrays import Reals
from fd_core.basics.errors import InputError
from fd_core.models.choice import DECISIVE, Choice
from fd_core.models.uneven import Drifting
from fd_core.spectra.measure import Measure
from fd_core.spectra.verdict import CLOSED_FORM, Finding
from fd_core.trust import entries, reach

if TYPE_CHECKING:
    from fd_core.model import Model


def findings(model: "Model", choice: Choice, size: int) -> Iterator[Finding]:
    """Everything that bears on the verdict. Within a level, the first is shown first."""
    if model._is_exact:
        yield CLOSED_FORM
        return
    sample = model.sample
    grows = size > sample.sample_size
    if sample.matrices and grows:
        yield from entries.findings(sample.matrices[0], sample.spectra[0])
    yield from _solver(choice.measure)
    if model.candidates:
        yield from _fit(model, choice)
        if grows:
            yield from _second_opinion(model, choice, size)
            yield from reach.of_bulk(model, choice, size)
    else:
        yield (
            "good",
            "The sample is one repeated eigenvalue and any outliers, so nothing is fitted.",
        )
    if grows:
        yield from reach.of_outliers(model, choice, size)
    if model.parts.dropped:
        yield (
            "good",
            f"As asked, {model.parts.dropped:,} repeated eigenvalues were left out. The result "
            "has no such atom at any size.",
        )
    if not sample.matrices and sample.noise == 1:
        yield (
            "good",
            "Only eigenvalues were given, so a diagonal that carries the spectrum, and sparse or "
            "uneven rows, could not be checked. Pass the submatrix itself to have them checked.",
        )


def _solver(measure: Measure) -> Iterator[Finding]:
    for problem in measure.problems:
        yield "doubtful", problem
    mass = measure.table.mass
    if not abs(mass - 1) <= 0.01:
        yield "bad", f'The solver found a total mass of {mass:.3f}, not 1. Try method="auto".'


def _fit(model: "Model", choice: Choice) -> Iterator[Finding]:
    bulk = model.bulk
    score = choice.candidate.score
    if not isinstance(choice.family, Drifting):
        fitted = choice.family.at(1.0).above(bulk.evidence.points)
        score = np.sum(bulk.evidence.residuals(fitted) ** 2)
    misfit = score / bulk.evidence.freedom
    if misfit < 4:
        yield "good", "The fitted law matches the sample to within its noise."
    elif np.isnan(misfit):
        yield "bad", 'The fit could not be evaluated at the sample\'s size. Try method="levy".'
    else:
        yield (
            "doubtful" if misfit < 100 else "bad",
            f"The fit misses the sample by {np.sqrt(misfit):.1f} times its noise, so this is not "
            f"how a free matrix's submatrix looks. {_remedy_for_misfit(model)}",
        )
    lowest = choice.measure.table.extent[0]
    if bulk.floor is not None and lowest < 0:
        yield (
            "doubtful",
            f"The sample is semidefinite, but this result has eigenvalues down to {lowest:.3g}. "
            'Try method="auto", or pass semidefinite=False if the large matrix is indefinite.',
        )
    rival = choice.passed_over
    if rival and choice.candidate.score > rival.score + DECISIVE:
        yield (
            "doubtful",
            f"The best fit, {rival.description}, has negative eigenvalues at this size, so a worse "
            "one was used. If the large matrix may be indefinite, pass semidefinite=False.",
        )


def _remedy_for_misfit(model: "Model") -> str:
    values, counts = np.unique(model.bulk.spectra[0].round(9), return_counts=True)
    if counts.max() > 0.02 * counts.sum() and counts.argmax() > 0:
        location = model.bulk.centre + model.bulk.scale * values[counts.argmax()]
        return (
            f"The eigenvalue {location:.6g} is repeated {counts.max():,} times: try drop_atom=True."
        )
    if model.method != "auto":
        return 'Try method="auto".'
    return "Check that the rows were drawn one by one at random, and run backtest."


def _second_opinion(model: "Model", choice: Choice, size: int) -> Iterator[Finding]:
    """A good fit at the sample's size proves little, so compare where different fits arrive."""
    if isinstance(choice.family, Drifting):
        plain = choice.family.plain.toward(choice.family.ratio).at(choice.family.ratio)
        gap = reach.distance(model.parts.assemble(plain, size), choice.measure)
        told = f"Correcting for uneven rows moved the spectrum by {gap:.0%} of its spread"
        if gap < 0.15:
            yield "good", f"{told}." if gap > 0.01 else "The rows are uneven, to little effect."
        else:
            yield (
                "doubtful" if gap < 0.45 else "bad",
                f"{told}, so the answer rests on the correction. Check it with backtest, or scale "
                "the rows to one length.",
            )
    elif model.method == "auto" and model.bulk.uneven_rows:
        yield (
            "doubtful",
            "The rows are uneven, and no law that corrects for it fits, so the spread is likely to "
            "be too wide. Check with backtest, or scale the rows to one length.",
        )
    elif model.method != "auto":
        try:
            gap = reach.distance(choice.measure, model._refit()._at(size).measure)
        except InputError as refusal:
            yield "doubtful", f'method="auto" finds no spectrum at this size. {refusal}'
            return
        cause = ", which corrects for this matrix's uneven rows" if model.bulk.uneven_rows else ""
        if not gap < 0.12:
            yield (
                "doubtful" if gap < 0.4 else "bad",
                f'This result is {gap:.0%} of the spread away from that of method="auto"{cause}. '
                "Run backtest with each to see which to believe.",
            )


def of_frames(sizes: Sequence[int], mass: Reals, converged: Reals) -> Iterator[Finding]:
    """What went wrong on the way to the target size."""
    remedy = 'Try method="auto", or a smaller size.'
    short = np.flatnonzero(~(np.abs(mass - 1) <= 0.01))
    if short.size:
        yield (
            "bad" if not np.abs(mass - 1).max() <= 0.05 else "doubtful",
            f"In {short.size} frames, from size {sizes[short[0]]:,}, the total mass is not 1; see "
            f"the variable mass. {remedy}",
        )
    if not converged.all():
        yield (
            "doubtful",
            f"The solver did not converge at {np.sum(~converged):,} points; see the variable "
            f"converged. {remedy}",
        )
