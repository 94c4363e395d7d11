"""What an explorer shows: where its data came from, and everything computed from one fit."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import xarray as xr

from fd_core import storage
from fd_core.api import fit
from fd_core.basics.errors import InputError
from fd_core.basics.sizes import checked_size
from fd_core.laws.law import Law
from fd_core.model import Model
from fd_core.spectra.spectrum import Spectrum
from fd_core.trust.estimated import EstimatedSpectrum
from fd_widgets.charts.plane import sheets
from fd_widgets.charts.truth import Truth
from fd_widgets.charts.views import opening_view

_LAW_SAMPLE_SIZE = 1000
_GUESSED_RATIO = 8


@dataclass(frozen=True)
class Origin:
    """How to get the data again, for "Copy as code".

    Attributes
    ----------
    data, truth
        Python expressions, valid after the lines of `setup`.
    label
        The source in words, for a report.
    model
        The Model that `data` itself stands for, if it is a model, a law or a saved file.
    """

    data: str = "data"
    truth: str = "truth"
    setup: tuple[str, ...] = ()
    label: str | None = None
    model: Model | None = None


@dataclass(frozen=True, eq=False)
class Subject:
    """A fit and the size to take it to. `guessed` says that nobody gave that size."""

    model: Model
    size: int
    truth: Truth | None = None
    origin: Origin = field(default_factory=Origin)
    guessed: bool = False

    @classmethod
    def of(
        cls,
        data: Any,
        size: int | None = None,
        truth: Any = None,
        origin: Origin | None = None,
        method: str | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> "Subject":
        """Read anything that `explore` takes. A ready fit is kept unless another is asked for."""
        model = ready = _ready_model(data)
        if model is None:
            model = fit(data, "auto" if method is None else method, **(options or {}))
        elif method is not None:
            model = fit(model.sample, method, **(options or {}))
        elif options:
            model = fit(model.sample, model.method, **{**model.options, **options})
        if size is None:
            size = data.size if isinstance(data, EstimatedSpectrum) else model.sample.size
        guessed = size is None and not isinstance(data, Law)  # A law has no true size.
        size = checked_size(_some_size(model) if size is None else size, model.sample_size)
        origin = replace(origin or Origin(), model=ready)
        return cls(model, size, Truth.of(truth, size), origin, guessed)


@dataclass(frozen=True, eq=False)
class Sketch:
    """The first and last frames alone, which take a fiftieth of the time of them all."""

    subject: Subject
    flow: xr.Dataset
    distance: str | None

    @classmethod
    def of(cls, subject: Subject) -> "Sketch":
        spectrum = subject.model.decompress(subject.size)
        flow = subject.model.flow(subject.size, frames=2)
        return cls(subject, flow, _distance(subject, spectrum))


@dataclass(frozen=True, eq=False)
class Scene:
    """A Subject's Datasets, all computed before any takes the place of the last good ones."""

    subject: Subject
    spectrum: Spectrum
    flow: xr.Dataset
    branches: xr.Dataset
    curves: xr.Dataset
    distance: str | None

    @classmethod
    def of(cls, subject: Subject) -> "Scene":
        model, size = subject.model, subject.size
        spectrum = model.decompress(size)
        flow = model.flow(size)
        branches = sheets(model, size, log=opening_view(flow).x.log)
        curves = model.fit_curves(size=size)
        return cls(subject, spectrum, flow, branches, curves, _distance(subject, spectrum))

    @property
    def model(self) -> Model:
        return self.subject.model

    @property
    def size(self) -> int:
        return self.subject.size

    @property
    def truth(self) -> Any:
        return self.subject.truth and self.subject.truth.spectrum


def _ready_model(data: Any) -> Model | None:
    if isinstance(data, Model):
        return data
    if isinstance(data, EstimatedSpectrum):
        return data.model
    if isinstance(data, Law):
        return data.model(data.size or _LAW_SAMPLE_SIZE)
    if isinstance(data, str | os.PathLike) and storage.is_saved_model(data):
        return storage.load(data)
    if isinstance(data, xr.Dataset) and "trust" in data.attrs:
        raise InputError(
            "The explorer refits, so it needs the Model or the data, not a Dataset made from "
            "them. To view this one, use fd_widgets.DensityFlow(flow) or Branches(branches)."
        )
    return None


def _some_size(model: Model) -> int:
    """A size that shows the spectrum moving, well short of where a fitted law may end."""
    largest = model.fit.largest_ratio
    size = model.sample_size * min(_GUESSED_RATIO, 1 + 0.4 * (largest - 1))
    return max(int(round(size, 1 - int(math.log10(size)))), model.sample_size)


def _distance(subject: Subject, spectrum: Spectrum) -> str | None:
    """Compare at the truth's own size, whatever the target, if the model reaches it."""
    if (truth := subject.truth) is None:
        return None
    if truth.size != subject.size:
        try:
            return truth.distance(subject.model.decompress(truth.size))
        except InputError:
            pass  # The wording below names the size that was used in its place.
    return truth.distance(spectrum)
