"""A Lévy law for a matrix with uneven rows, which free decompression alone would overspread."""

from dataclasses import dataclass, replace
from functools import cached_property

from fd_core.basics.arrays import Reals
from fd_core.models.flexible.jumps import LevyFamily
from fd_core.models.methods import levy
from fd_core.models.protocol import Bulk, Candidate, Family, Postponed
from fd_core.spectra.measure import Measure


@dataclass(frozen=True, eq=False)
class Corrected(Family):
    """The sample's own law at first, and the corrected one by the target `ratio`.

    What does not grow with size makes up 1/α of the spread, so the weights move as 1 − 1/α.
    """

    kind = "corrected"
    plain: LevyFamily
    corrected: LevyFamily
    ratio: float

    def at(self, ratio: float) -> Measure:
        share = (1 - 1 / ratio) / (1 - 1 / self.ratio) if ratio < self.ratio else 1.0
        if share == 1:
            return self.corrected.toward(ratio).at(ratio)
        return self.plain.mixed(self.corrected, share).merged(self._panels).at(ratio)

    @property
    def uncorrected(self) -> Family:
        return self.plain

    @cached_property
    def _panels(self) -> Reals:
        """The same for every frame, so that the animation does not flicker."""
        return self.plain.mixed(self.corrected, 0.5).panels(self.ratio)


@dataclass(frozen=True)
class Correction(Postponed):
    """Fit what a free matrix with the same spectrum at the target would have shown."""

    kind = "uneven"

    def fitted(self, bulk: Bulk, ratio: float) -> list[Candidate]:
        plain, rows = bulk.remembered(levy.smooth_fits), bulk.uneven_rows
        evidence = rows.corrected(bulk.evidence, ratio) if rows else None
        if rows is None or evidence is None:
            return list(plain.values())
        free = replace(bulk, given_evidence=evidence, given_rows=rows, mean_shift=rows.mean_shift)
        # The rank is counted exactly, so it outweighs a correction that is only approximate.
        corrected = levy.smooth_fits(free, keep_rank=levy.Prior.OWN_RANK in plain)
        *_, last = plain.values()
        return [
            replace(
                each,
                family=Corrected(plain.get(prior, last).family, each.family, ratio),  # type: ignore[arg-type]
                description=f"{each.description}, corrected for uneven rows",
            )
            for prior, each in corrected.items()
        ]
