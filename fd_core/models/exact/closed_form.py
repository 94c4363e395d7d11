"""What a law needs in order to be decompressed exactly and saved in a Model."""

from abc import abstractmethod
from typing import Self

from fd_core.basics.arrays import Complexes
from fd_core.models.protocol import Family
from fd_core.spectra.measure import Measure


class ClosedForm(Measure, Family):
    """A distribution that is its own Family, since its R-transform is known."""

    @property
    @abstractmethod
    def mean(self) -> float: ...

    @property
    @abstractmethod
    def variance(self) -> float: ...

    @abstractmethod
    def r_transform(self, w: Complexes) -> Complexes:
        """R(w), continued along rays from R(0) = mean."""

    @abstractmethod
    def decompressed(self, ratio: float) -> Self:
        """The law whose R-transform is R(ratio × w)."""

    @abstractmethod
    def standardised(self, centre: float, scale: float) -> Self:
        """The law of (x − centre)/scale."""

    def at(self, ratio: float) -> Self:
        return self.decompressed(ratio)
