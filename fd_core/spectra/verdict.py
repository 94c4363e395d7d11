"""The verdict on a result: a level, and the reasons for it."""

import html
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Level = Literal["good", "doubtful", "bad"]
_COLOURS: dict[Level, str] = {"good": "#1a7f37", "doubtful": "#9a6700", "bad": "#cf222e"}
_SEVERITY = list(_COLOURS)

Finding = tuple[Level, str]
CLOSED_FORM: Finding = ("good", "This is a closed form, not an estimate.")


@dataclass(frozen=True, repr=False)
class Trust:
    """How far a Spectrum can be trusted.

    Attributes
    ----------
    level : {"good", "doubtful", "bad"}
    reasons : list of str
        Sentences that give each cause and what to try, the gravest first.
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


def verdict(findings: Iterable[Finding]) -> Trust:
    """The gravest finding sets the level."""
    ordered = sorted(findings, key=lambda finding: -_SEVERITY.index(finding[0]))
    return Trust(ordered[0][0] if ordered else "good", [reason for _, reason in ordered])
