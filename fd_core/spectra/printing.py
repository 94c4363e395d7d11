"""One layout, as text and as HTML, for what a result prints."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

from fd_core.spectra.verdict import Trust

_MOST_LISTED = 3


@dataclass(frozen=True)
class Summary:
    title: str
    rows: Sequence[tuple[str, str]]
    notes: Sequence[str] = ()
    trust: Trust | None = None

    def text(self) -> str:
        width = max(len(name) for name, _ in self.rows)
        lines = [self.title, *(f"  {name:{width}}  {value}" for name, value in self.rows)]
        lines += filter(None, self.notes)
        return "\n".join([*lines, repr(self.trust)] if self.trust else lines)

    def html(self) -> str:
        cell = 'style="text-align:left"'
        rows = "".join(
            f"<tr><th {cell}>{escape(name)}</th><td {cell}>{escape(value)}</td></tr>"
            for name, value in self.rows
        )
        notes = "".join(f"<div><small>{escape(note)}</small></div>" for note in self.notes if note)
        trust = self.trust._repr_html_() if self.trust else ""
        table = f'<table style="margin:4px 0">{rows}</table>'
        return f"<div><b>{escape(self.title)}</b>{table}{notes}{trust}</div>"


def intervals(support: Sequence[tuple[float, float]]) -> str:
    if len(support) > _MOST_LISTED:
        return f"{len(support)} intervals from {support[0][0]:.4g} to {support[-1][1]:.4g}"
    return ", ".join(f"{low:.4g} to {high:.4g}" for low, high in support) or "none"


def atoms(pairs: Sequence[tuple[float, float]], size: int | None) -> str:
    def amount(mass: float) -> str:
        if size is None or round(mass * size) == 0:
            return f"{100 * mass:.3g}% of the eigenvalues"
        return "1 eigenvalue" if round(mass * size) == 1 else f"{mass * size:,.0f} eigenvalues"

    heaviest = sorted(pairs, key=lambda pair: (-pair[1], -abs(pair[0])))[:_MOST_LISTED]
    listed = ", ".join(f"{amount(mass)} at {location:.4g}" for location, mass in heaviest)
    more = len(pairs) - len(heaviest)
    return f"{listed} and {more} more" if more else listed or "none"
