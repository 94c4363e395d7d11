"""Which kind of Fit a sample gets."""

from collections.abc import Mapping
from typing import Any

from fd_core.models.anatomy.split import Counting, Split, counted
from fd_core.models.forecast import Fit
from fd_core.models.free.fit import FreeFit
from fd_core.models.protocol import Candidate
from fd_core.models.registry import COMMON_OPTIONS
from fd_core.sampling.sample import Sample


def fitted(sample: Sample, method: str, options: Mapping[str, Any]) -> Fit:
    """Fit a sample, with options that have been checked."""
    return FreeFit.of(sample, method, options, Split.of(sample, options))


def restored(
    sample: Sample,
    method: str,
    options: Mapping[str, Any],
    candidates: tuple[Candidate, ...],
    counting: Counting = counted,
) -> Fit:
    """A Fit from its saved fields."""
    return FreeFit(sample, method, options, candidates, Split.of(sample, options, counting))


def refitted(fit: Fit, sample: Sample) -> Fit:
    """The default method with a Fit's shared options, on its own sample or another."""
    shared = {option.name: fit.options[option.name] for option in COMMON_OPTIONS}
    if sample is fit.sample and isinstance(fit, FreeFit):  # Its eigenvectors may be known already.
        return FreeFit.of(sample, "auto", shared, fit.split)
    return fitted(sample, "auto", shared)
