"""The verdict on a result: a level, and the reasons for it."""

import html
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Level = Literal["good", "doubtful", "bad"]
_COLOURS: dict[Level, str] = {"good": "#1a7f37", "doubtful": "#9a6700", "bad": "#cf222e"}
_SEVERITY = list(_COLOURS)
_MOST_REASONS = 3  # A longer list goes unread, and buries the one that matters.
_WORTH_REDRAWING = 1.5  # A smaller step in the sample's size is lost in the luck of the draw.

# A level, a sentence on the cause and, if one applies to this matrix, a sentence with the remedy.
Finding = tuple[Level, str] | tuple[Level, str, str]
CLOSED_FORM: Finding = ("good", "This is a closed form, not an estimate.")


@dataclass(frozen=True, repr=False)
class Trust:
    """How far a Spectrum can be trusted.

    Attributes
    ----------
    level : {"good", "doubtful", "bad"}
    reasons : list of str
        Up to three causes, the gravest first, each with what to try if anything would help.
    """

    level: Level
    reasons: list[str]

    def __repr__(self) -> str:
        return "\n".join([f"Verdict: {self.level}", *(f"- {each}" for each in self.reasons)])

    def _repr_html_(self) -> str:
        badge = f"background:{_COLOURS[self.level]};color:#fff;padding:1px 8px;border-radius:9px"
        items = "".join(f"<li>{html.escape(each)}</li>" for each in self.reasons)
        return (
            f'<div style="margin-top:6px">Verdict: <b style="{badge}">{self.level}</b>'
            f'<ul style="margin:4px 0">{items}</ul></div>'
        )


def more_rows(needed: float, rows: int, size: int) -> str:
    """The remedy of a larger sample. There is none if it would take the whole matrix."""
    needed = float(f"{max(needed, _WORTH_REDRAWING * rows):.2g}")
    return f"Take about {needed:,.0f} rows." if needed < size else ""


def gravest_first(findings: Iterable[Finding]) -> list[Finding]:
    """Within a level they keep their order."""
    return sorted(findings, key=lambda finding: -_SEVERITY.index(finding[0]))


def verdict(findings: Iterable[Finding]) -> Trust:
    """The gravest finding sets the level. A remedy that several share is given once."""
    shown = gravest_first(findings)[:_MOST_REASONS]
    reasons: list[str] = []
    for _, cause, *remedy in shown:
        is_new = remedy and not any(remedy[0] in each for each in reasons)
        reasons.append(" ".join([cause, *remedy]) if is_new else cause)
    return Trust(shown[0][0] if shown else "good", [each.strip() for each in reasons])
