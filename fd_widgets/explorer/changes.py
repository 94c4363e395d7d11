"""What becomes of a Subject when its size or its fit is set from Python."""

from dataclasses import replace

from fd_core.basics.entries import is_sparse
from fd_core.laws.law import Law
from fd_core.model import Model
from fd_core.spectra.spectrum import Spectrum
from fd_widgets.explorer.inputs.material import is_source
from fd_widgets.explorer.inputs.origin import Origin, named
from fd_widgets.explorer.inputs.reading import Reading
from fd_widgets.explorer.scene import (
    Subject,
    same_sample,
)


def resized(subject: Subject, size: int) -> Subject:
    """A dense matrix that was only guessed to be the whole is a sample of anything larger."""
    reading, rows = subject.reading, subject.model.sample.size or size
    if reading and reading == Reading.guessed(reading.material) and size > rows:
        given = reading.material.given
        if reading.kind == "matrix" and not (is_source(given) or is_sparse(given)):
            wishes = replace(subject.wishes_for(reading), size=size)
            return Subject.of_reading(reading.with_kind("sample"), wishes)
    return replace(subject, size=size, guessed=False)


def with_fit(subject: Subject, given: Model | Spectrum) -> Subject:
    """`subject` with another fit. The truth is kept only while the sample is the same."""
    new = Subject.of(given, origin=named(Origin(), "data", given))
    same = same_sample(subject.model, new.model)
    if isinstance(given, Model) and (same or new.guessed) and subject.size >= given.sample_size:
        new = replace(new, size=subject.size, guessed=subject.guessed)
    if not same:
        return new
    origin = subject.origin  # Its data, refitted in the same way, gives this fit.
    if isinstance(given, Law):
        origin = replace(named(origin, "data", given), model=new.model)
    return replace(new, truth=subject.truth, origin=origin, reading=subject.reading)
