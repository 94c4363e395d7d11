"""The entry points: the one place where a path may turn out to be a saved Model."""

import os
from functools import partial
from typing import Any

import xarray as xr

from fd_core.basics.options import checked_options
from fd_core.model import Model
from fd_core.models.fitting import fitted
from fd_core.models.registry import method_named, options_of
from fd_core.sampling.defaults import is_self_contained, usual_sample
from fd_core.spectra.spectrum import Spectrum
from fd_core.storage.files import is_saved_model, load, load_sample, save
from fd_core.trust.backtest import backtested

__all__ = ["backtest", "decompress", "fit", "load", "save"]


def fit(data: Any, method: str = "auto", **options: Any) -> Model:
    """Fit a model to a random principal submatrix.

    Parameters
    ----------
    data
        A Hermitian submatrix, its eigenvalues, a Sample, or a path. Also a list of these: of one
        size to pool them, or of nested submatrices to follow the drift between them. From a kernel
        or Gram source, about 1,000 rows are drawn and probed, the same on every call.
    method
        "auto", "drift", "meixner", "levy", "inverse", "jacobi", "chebyshev" or "lanczos".
    **options
        The method's options, and `drop_atom`, `outliers` and `semidefinite`.
    """
    checked = checked_options(method, options_of(method), options)
    if is_self_contained(data):
        # Only these methods make use of probes.
        data = usual_sample(data, probes=None if method in ("auto", "drift") else False)
    return Model(fitted(method_named(method).read(_with_saved_samples(data)), method, checked))


def decompress(
    data: Any, size: int | None = None, method: str = "auto", **options: Any
) -> Spectrum:
    """Estimate the spectrum of a matrix of `size` rows. Short for `fit(data).decompress(size)`."""
    return fit(data, method, **options).decompress(size)


def backtest(
    data: Any, *, method: str | None = None, draws: int = 5, seed: int | None = 0, **options: Any
) -> xr.Dataset:
    """Decompress smaller random corners of a submatrix, and compare with its own eigenvalues.

    Parameters
    ----------
    data
        A submatrix, a Sample or Model made from one, or a list of the eigenvalues of nested
        submatrices, of which the largest is predicted from the others.
    method, **options
        As for `fit`. By default a Model's own, else "auto".
    draws, seed
        How many corners of each size to draw, and their seed.

    Returns
    -------
    xarray.Dataset
        By `ratio`: the median `error`, and the `baseline_error` of taking the corner's spectrum as
        it is. They are `metrics.log_error` if the spectrum spans decades and `relative_error` if
        not, as the attribute `error_scale` says.
        `errors` has every draw; it is infinite where
        the fit was refused, and the attribute `refusals` then says why.
    """
    if isinstance(data, Model):
        if method in (None, data.method):
            # A given support holds at the sample's size alone.
            kept = [each.name for each in options_of(data.method) if each.kind != "interval"]
            method, options = data.method, {name: data.options[name] for name in kept} | options
        data = data.sample
    if is_self_contained(data):
        data = usual_sample(data, probes=False)
    method = method or "auto"
    checked = checked_options(method, options_of(method), options)
    refit = partial(fitted, method=method, options=checked)
    return backtested(_with_saved_samples(data), refit, draws, seed).assign_attrs(method=method)


def _with_saved_samples(data: Any) -> Any:
    """`data`, with the path of a saved Model, alone or in a list, replaced by its Sample."""

    def is_saved(item: Any) -> bool:
        return isinstance(item, str | os.PathLike) and is_saved_model(item)

    if isinstance(data, list | tuple) and any(map(is_saved, data)):
        return [load_sample(each) if is_saved(each) else each for each in data]
    return load_sample(data) if is_saved(data) else data
