"""`explore`: from the arguments of the call to an Explorer."""

from dataclasses import replace
from typing import Any

from fd_core.api import fit
from fd_core.basics.options import checked_options
from fd_core.basics.sizes import checked_size
from fd_core.models.registry import options_of
from fd_widgets.background.lanes import silence_verdicts
from fd_widgets.charts.truth import Truth
from fd_widgets.explorer.examples import EXAMPLES, example
from fd_widgets.explorer.explorer import Explorer
from fd_widgets.explorer.inputs.material import Material
from fd_widgets.explorer.inputs.origin import Origin, named
from fd_widgets.explorer.inputs.reading import Reading
from fd_widgets.explorer.scene import (
    Subject,
    Wishes,
    is_open_to_reading,
)


def explore(
    data: Any = None,
    size: int | None = None,
    *,
    method: str | None = None,
    truth: Any = None,
    **options: Any,
) -> Explorer:
    """Watch a spectrum grow from its sample's size to `size`, and check the fit behind it.

    Parameters
    ----------
    data
        A path, an array or a source; anything else that `fd_core.fit` takes; a Model, a Spectrum
        or a law. The explorer says how it has read a path or an array, and offers the other
        ways. If it cannot read them, it says why in place of raising.
        With none, the explorer offers examples, laws, a path and an upload.
    size
        The size of the large matrix. It can be left out and typed in the explorer.
    method, **options
        As for `fd_core.fit`. By default "auto", or the fit that `data` already is.
    truth
        A law or eigenvalues to draw over the estimate.
    """
    silence_verdicts()
    if data is None:
        first = example(next(iter(EXAMPLES)))
        if method is not None or options:
            first = replace(first, model=fit(first.model.sample, method or "auto", **options))
        if size is not None:
            first = replace(first, size=checked_size(size, first.model.sample_size))
        if truth is not None:
            raise TypeError("A truth needs the data that it is the truth of: explore(data, ...).")
        return Explorer(first, offer_data=True)
    origin = named(named(Origin(), "data", data), "truth", truth)
    if not is_open_to_reading(data):
        return Explorer(Subject.of(data, size, truth, origin, method, options))
    # A slip in the call is raised, since no control could mend it.
    checked_options(method or "auto", options_of(method or "auto"), options)
    size = None if size is None else checked_size(size, 1)
    Truth.of(truth, size or 1)
    wishes = Wishes(size, truth, origin.truth, method, options)
    return Explorer(lambda: Reading.guessed(Material.of(data, origin, size)), wishes)
