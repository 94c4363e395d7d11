"""The "auto" method: offer every family that is valid at all sizes, and let the evidence choose."""

import math
from dataclasses import dataclass, replace

from fd_core.models.flexible import two_jumps
from fd_core.models.methods import inverse, levy, meixner, uneven
from fd_core.models.protocol import Bulk, Candidate, Method, Postponed


@dataclass(frozen=True)
class LevyIfNeeded(Postponed):
    """The Lévy fits take longest, and cannot beat a simple law that is within the noise."""

    kind = "levy if needed"

    def fitted(self, bulk: Bulk, ratio: float) -> list[Candidate]:
        return bulk.remembered(levy.fit)


def fit(bulk: Bulk) -> list[Candidate]:
    # Even a free-form fit leaves a good part of the noise.
    least = (
        (0, levy.OWN_RANK_PARAMETERS)
        if bulk.atom
        else (max(bulk.evidence.freedom / 2, levy.least_score(bulk)), two_jumps.PARAMETERS)
    )
    flexible = Candidate(LevyIfNeeded(), "levy", "a Lévy law", *least)
    if bulk.uneven_rows is None:
        return [*meixner.fit(bulk), flexible, *inverse.fit(bulk)]
    # No Lévy law has a flat top or two bulks, so for those ignoring the rows is the lesser evil.
    ignored = bulk.uneven_rows.significance(bulk.evidence)
    (free_form,) = inverse.fit(bulk)
    fallback = replace(free_form, family=inverse.Inversion(ignored), score=ignored)
    corrected = Candidate(uneven.Correction(), "levy", "a Lévy law corrected for uneven rows")
    return [corrected, fallback] if math.isfinite(ignored) else [corrected]


METHOD = Method(
    "auto", fit, (*meixner.METHOD.families, inverse.Inversion, LevyIfNeeded, uneven.Correction)
)
