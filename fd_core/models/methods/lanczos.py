"""The "lanczos" method: a continued fraction, closed by a constant tail to give it a cut."""

from dataclasses import dataclass

import numpy as np

from fd_core.basics.arrays import Complexes, Reals
from fd_core.basics.options import Option
from fd_core.models.continuation import probes
from fd_core.models.continuation.continued import ContinuedFamily, only_noise_is_left
from fd_core.models.protocol import Bulk, Candidate, Method
from fd_core.spectra import krylov

_DEEPEST_CHOSEN = 6  # Higher moments are mostly the sample's noise.
_DEEPEST = 100  # Bounds the time.


@dataclass(frozen=True, eq=False)
class LanczosFamily(ContinuedFamily):
    """The fraction's first levels, in the units in which its tail has the cut [−1, 1].

    There the tail T = z − 1/(4T) is v/2, on either sheet.
    """

    kind = "lanczos"
    diagonal: Reals
    beside: Reals

    @classmethod
    def closed(cls, diagonal: Reals, beside: Reals) -> "LanczosFamily":
        """Repeat the last of each for ever. `beside` may be one shorter than `diagonal`."""
        centre, half, levels = diagonal[-1], 2 * beside[-1], len(diagonal) - 1
        return cls(
            float(centre - half),
            float(centre + half),
            (diagonal[:levels] - centre) / half,
            beside[:levels] / half,
        )

    def reciprocal(self, v: Complexes) -> tuple[Complexes, Complexes]:
        if not self.diagonal.size:
            return v / 2, np.full_like(v, 0.5)
        # The last level is expanded by hand, since its two terms in 1/v cancel for small v.
        w, excess = 1 / v, 0.5 - 2 * self.beside[-1] ** 2
        last = v / 2 - self.diagonal[-1] + excess * w, 0.5 - excess * w * w
        point = (v + w) / 2, (1 - w * w) / 2
        return krylov.continued_fraction(self.diagonal[:-1], self.beside[:-1], point, last)


def fit(bulk: Bulk, *, steps: int | None, tolerance: float | None) -> list[Candidate]:
    """One candidate for each depth, or the one at which `steps` or `tolerance` stops."""
    values = bulk.spectra.ravel()
    chosen = steps is None and tolerance is None
    most = steps or (_DEEPEST_CHOSEN if chosen else _DEEPEST)
    found = krylov.of_points(values, np.ones(len(values)), most, tolerance or 0.0)
    # The coefficients a₀, b₀, a₁, … fix one moment each. A breakdown's zero cannot be a tail.
    known = 2 * len(found.diagonal) - found.broke_down
    candidates = []
    for count in range(2, known + 1) if chosen else [known]:
        family = LanczosFamily.closed(
            found.diagonal[: (count + 1) // 2], found.beside[: count // 2]
        )
        description = f"a continued fraction that matches {count} moments"
        if count == known and found.broke_down:
            description += ", where the recurrence ends"
        candidates.append(family.offered(bulk, "lanczos", description, count))
        if count >= 4 and only_noise_is_left(bulk, candidates[-1]):
            break
    return candidates


_STEPS = "The Lanczos steps before the constant tail. By default, chosen."
_TOLERANCE = "Stop once a step changes the transform by less than this share of it."
OPTIONS = (
    Option("steps", "integer", None, _STEPS, low=1, high=_DEEPEST),
    Option("tolerance", "number", None, _TOLERANCE, low=0, high=1),
)
METHOD = Method("lanczos", fit, (LanczosFamily,), OPTIONS, probes.read)
