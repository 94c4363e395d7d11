"""What an explorer shows: where its data came from, and everything computed from one fit."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from fd_core import storage
from fd_core.api import fit
from fd_core.basics.errors import InputError
from fd_core.basics.sizes import checked_size
from fd_core.laws.law import Law
from fd_core.model import Model
from fd_core.models.registry import options_of
from fd_core.spectra.spectrum import Spectrum
from fd_core.trust.estimated import EstimatedSpectrum
from fd_widgets.charts.plane import sheets
from fd_widgets.charts.truth import Truth
from fd_widgets.charts.views import opening_view
from fd_widgets.explorer.inputs.material import Material, is_path
from fd_widgets.explorer.inputs.origin import Origin
from fd_widgets.explorer.inputs.reading import Reading

LAW_SAMPLE_SIZE = 1000
GUESSED_RATIO = 8


@dataclass(frozen=True, eq=False)
class Subject:
    """A fit and the size to take it to. `guessed` says that nobody gave that size."""

    model: Model
    size: int
    truth: Truth | None = None
    origin: Origin = field(default_factory=Origin)
    guessed: bool = False
    reading: Reading | None = None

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

    @classmethod
    def of_reading(cls, reading: Reading, wishes: "Wishes") -> "Subject":
        material = reading.material
        try:
            data, expression = reading.read()
            origin = replace(material.origin, data=expression, truth=wishes.truth_name)
            subject = cls.of(data, wishes.size, wishes.truth, origin, wishes.method, wishes.options)
        except InputError as error:
            raise material.as_named(error) from None
        return replace(subject, reading=reading)

    def wishes_for(self, reading: Reading) -> "Wishes":
        """What carries over to another reading: the size only if the matrix does."""
        # A given support holds for one sample alone.
        portable = [each.name for each in options_of(self.model.method) if each.kind != "interval"]
        options = {name: self.model.options[name] for name in portable}
        wishes = Wishes(method=self.model.method, options=options)
        if self.reading is None or self.reading.material.given is not reading.material.given:
            return Wishes()
        if self.reading.material is reading.material:
            wishes = replace(wishes, truth=self.truth, truth_name=self.origin.truth)
        fits = not self.guessed and self.size >= (reading.sample_size or 0)
        return (
            replace(wishes, size=self.size)
            if fits and self.reading.matrix == reading.matrix
            else wishes
        )


@dataclass(frozen=True, eq=False)
class Wishes:
    """What was asked of data that is still to be read."""

    size: int | None = None
    truth: Any = None
    truth_name: str = "truth"
    method: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)


def is_open_to_reading(data: Any) -> bool:
    """Whether `data` is a file, an array or a source, and not a fit or a sample already."""
    return Material.takes(data) and not (is_path(data) and storage.is_saved_model(data))


@dataclass(frozen=True, eq=False)
class Scene:
    """A Subject's Datasets. Those that only some panels need are computed when first read."""

    subject: Subject
    spectrum: Spectrum
    flow: xr.Dataset
    ends: xr.Dataset  # The first and last frames, whose band is quick.
    distance: str | None
    _known: dict[str, xr.Dataset] = field(default_factory=dict)

    @classmethod
    def of(cls, subject: Subject) -> "Scene":
        model, size = subject.model, subject.size
        spectrum, ends, flow = model.decompress(size), model.flow(size, frames=2), model.flow(size)
        return cls(subject, spectrum, flow, ends, _distance(subject, spectrum))

    @property
    def branches(self) -> xr.Dataset:
        return self._once(
            "branches", lambda: sheets(self.model, self.size, log=opening_view(self.flow).x.log)
        )

    @property
    def curves(self) -> xr.Dataset:
        return self._once("curves", lambda: self.model.fit_curves(size=self.size))

    def has_sample_of(self, other: "Scene") -> bool:
        return same_sample(self.model, other.model)

    def _once(self, name: str, compute: Callable[[], xr.Dataset]) -> xr.Dataset:
        # Not `cached_property`, whose lock in Python 3.11 would make one scene wait for another.
        if name not in self._known:
            self._known[name] = compute()
        return self._known[name]

    @property
    def model(self) -> Model:
        return self.subject.model

    @property
    def size(self) -> int:
        return self.subject.size

    @property
    def truth(self) -> Any:
        return self.subject.truth and self.subject.truth.spectrum


def same_sample(first: Model, second: Model) -> bool:
    return np.array_equal(first.sample.spectra, second.sample.spectra)


def _ready_model(data: Any) -> Model | None:
    if isinstance(data, Model):
        return data
    if isinstance(data, EstimatedSpectrum):
        return data.model
    if isinstance(data, Law):
        return data.model(data.size or LAW_SAMPLE_SIZE)
    if is_path(data) and storage.is_saved_model(data):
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
    size = model.sample_size * min(GUESSED_RATIO, 1 + 0.4 * (largest - 1))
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
