"""Which kind of Fit a sample gets."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from fd_core.basics.errors import InputError
from fd_core.models.anatomy.split import Counting, OutlierCounts, Split, counted
from fd_core.models.drift.fit import DriftFit
from fd_core.models.drift.solving.family import Drift
from fd_core.models.drift.suitability import read, read_if_needed
from fd_core.models.forecast import Fit
from fd_core.models.free.fit import FreeFit
from fd_core.models.products.fit import ProductFit
from fd_core.models.protocol import DEFAULT_METHOD, Candidate
from fd_core.models.registry import COMMON_OPTIONS
from fd_core.sampling.probe_records import ProductProbes
from fd_core.sampling.sample import Sample


def fitted(sample: Sample, method: str, options: Mapping[str, Any]) -> Fit:
    """Fit a sample, with options that have been checked."""
    if measured := _from_products(sample, method, options):
        return measured
    # The drift is that of a whole semidefinite matrix, which these options say it is not.
    is_whole = options["semidefinite"] is not False and options["drop_atom"] is False
    if method == "drift":
        if not is_whole:
            raise InputError(
                'The method "drift" takes neither drop_atom nor semidefinite=False. '
                'Leave them out, or use method="auto".'
            )
        return DriftFit.of(sample, method, options, read(sample))
    if method == DEFAULT_METHOD and is_whole and (reading := read_if_needed(sample)):
        return DriftFit.of(sample, method, options, reading)
    return FreeFit.of(sample, method, options, Split.of(sample, options))


def restored(
    sample: Sample,
    method: str,
    options: Mapping[str, Any],
    candidates: tuple[Candidate, ...],
    counting: Counting = counted,
) -> Fit:
    """A Fit from its saved fields."""
    if measured := _from_products(sample, method, options):
        return measured
    if candidates and isinstance(candidates[0].family, Drift):
        return DriftFit(sample, method, options, candidates)
    return FreeFit(sample, method, options, candidates, Split.of(sample, options, counting))


def as_counted(counts: Sequence[int]) -> Counting:
    """The rule for `restored` that gives a Fit's own `outlier_counts` again."""
    return lambda *_: OutlierCounts(*counts)


def refitted(fit: Fit, sample: Sample) -> Fit:
    """The default method with a Fit's shared options, on its own sample or another."""
    shared = {option.name: fit.options[option.name] for option in COMMON_OPTIONS}
    return fitted(sample, DEFAULT_METHOD, shared)


def _from_products(sample: Sample, method: str, options: Mapping[str, Any]) -> Fit | None:
    probes, size = sample.probes, sample.size or 0
    if (
        method != DEFAULT_METHOD
        or not isinstance(probes, ProductProbes)
        or size <= sample.sample_size
    ):
        return None
    return ProductFit(
        sample, method, options, (), probes, size, partial(fitted, method=method, options=options)
    )
