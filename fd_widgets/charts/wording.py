"""Numbers, terms and errors as a reader sees them."""

import re
from collections.abc import Iterable

from fd_core.basics.errors import InputError

# What a label's tooltip says: the paper's term, and what it means.
TERMS = {
    "90% band": "Where nine in ten refits to other samples fall",
    "Repeated eigenvalue": "An atom: one value that a share of all the eigenvalues take",
    "Outliers": "Single eigenvalues that stand apart from the bulk",
    "Edges of the bulk": "The ends of the density’s support",
    "Spectrum": "The branch cut of the Stieltjes transform m(z)",
    "Paths": "Characteristic curves: the value at a path’s start comes from its dot",
    "Your path": "The characteristic curve that you launched",
    "Start of your path": "The point whose density the launched characteristic curve gives",
    "Infinite here": "Poles of the glue function",
    "Link between the branches": "Half the glue function. On the spectrum it should match the fit",
    "Principal branch": "The Stieltjes transform m(z), the mean of 1/(λ − z)",
    "Secondary branch": "The same transform, continued down through the spectrum",
    "Pull of the other eigenvalues": "The Hilbert transform, Re m(λ + i0)",
    "Shift": "Take the log-determinant of A + shift × I, as with a noise variance",
    "Effective rank": "The exponential of the entropy of λ/Σλ, also called the Vendi score",
    "Effective dimension": "The sum of λ/(λ + shift): the degrees of freedom of ridge regression",
}


def error_in_words(scale: str, error: float) -> str:
    """An error on the "linear" or the "log" scale, under the name of its metric."""
    return f"log error {error:.2g} decades" if scale == "log" else f"relative error {error:.2g}"


def explain(error: BaseException) -> str:
    """An error as a sentence. Our own already are one; others need their type."""
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def number(value: float, digits: int = 4) -> str:
    """A figure with grouped thousands and a true minus sign."""
    plain = 10 ** (digits - 1) <= abs(value) < 1e9
    if abs(value) >= 1e6:  # Its last digits would be noise.
        value = float(f"{value:.{digits}g}")
    text = f"{value:,.0f}" if plain else f"{value:,.{digits}g}"
    return text.replace("inf", "∞").replace("nan", "undefined").replace("-", "−")


def unrepeated(texts: Iterable[str], said: Iterable[str] = ()) -> list[str]:
    """Each text without the sentences that came before it, or are in `said`. Some may be empty."""
    seen = {sentence for text in said for sentence in _sentences(text)}
    kept = []
    for text in texts:
        fresh = [sentence for sentence in _sentences(text) if sentence not in seen]
        seen.update(fresh)
        kept.append(" ".join(fresh))
    return kept


def _sentences(text: str) -> list[str]:
    return re.split(r"(?<=\.)\s+", text.strip())
