"""What every closed-form law can do beyond being a Spectrum."""

from dataclasses import fields, replace
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from fd_core.basics.arrays import Complexes, Reals
from fd_core.basics.entries import numbers
from fd_core.basics.errors import InputError
from fd_core.basics.limits import require_memory
from fd_core.basics.options import checked_options, unknown_name
from fd_core.basics.parameters import Seed, real_number
from fd_core.basics.sizes import FEWEST_EIGENVALUES, checked_size, whole_number
from fd_core.model import Model
from fd_core.models.exact.closed_form import ClosedForm
from fd_core.models.fitting import restored
from fd_core.models.methods.meixner import MeixnerFamily
from fd_core.models.protocol import Candidate, Family
from fd_core.models.registry import options_of
from fd_core.sampling.sample import Sample
from fd_core.spectra import printing
from fd_core.spectra.measures.free_meixner import FreeMeixner
from fd_core.spectra.spectrum import Spectrum

_SAMPLINGS = ("quantile", "qmc", "random")
_ROUNDING = 1e-12  # Of a cumulant, so that a Model reaches the very size at which its law ends.


class Law(Spectrum):
    """A Spectrum in closed form, which decompresses exactly. Use one of its subclasses."""

    measure: Any  # A FreeMeixner or a ClosedForm.

    def __init__(
        self, measure: FreeMeixner | ClosedForm, size: int | None = None, **parameters: Any
    ) -> None:
        super().__init__(measure, None if size is None else checked_size(size, 1))
        self._parameters = parameters
        vars(self).update(parameters)
        with np.errstate(over="ignore"):
            terms = [measure.variance]
        if isinstance(measure, FreeMeixner):
            terms += [measure.drift * measure.drift, abs(measure.excess)]
        if not (terms[0] > 1e-300 and all(term < 1e300 for term in terms)):
            raise InputError(f"The moments of {self!r} do not fit in floating point. Rescale it.")

    @property
    def largest_alpha(self) -> float:
        """How far the law can be decompressed. A classical law that ends does so as two atoms."""
        return self.measure.largest_ratio

    def r_transform(self, w: ArrayLike) -> Complexes:
        """R(w), the series of free cumulants: z = R(G) + 1/G for G = −m(z).

        This is the branch that passes through the mean at w = 0. The result is real for real w,
        unless one of them lies on R's branch cut.
        """
        points = numbers(w, "w")
        with np.errstate(invalid="ignore"):
            values = self.measure.r_transform(points.astype(complex).ravel())
        values = values.reshape(points.shape)
        is_complex = np.iscomplexobj(points) or np.any(np.abs(values.imag) > 0)
        return (values if is_complex else values.real)[()]

    def decompressed(self, alpha: float) -> "Law":
        """The law of a matrix `alpha` times as large, with R-transform R(αw).

        An `alpha` below 1 gives the law of a submatrix. A `size` is multiplied and rounded.
        """
        alpha = real_number("alpha", alpha, above=0)
        if alpha > 1 and alpha > self.largest_alpha * (1 + 1e-15):
            end = (
                "where it has become two atoms"
                if isinstance(self.measure, FreeMeixner)
                else "past which no matrix has it as a random submatrix"
            )
            raise InputError(
                f"{self!r} can be decompressed only up to alpha = {self.largest_alpha:.12g}, "
                f"{end}, not to {alpha:.15g}."
            )
        if alpha == 1:
            return self
        return self._decompressed(alpha, self.size and max(round(self.size * alpha), 1))

    def eigenvalues(
        self, size: int | None = None, *, sampling: str = "quantile", seed: Seed = None
    ) -> Reals:
        """Ascending eigenvalues with this law.

        Parameters
        ----------
        size
            How many; by default the law's own `size`.
        sampling
            "quantile" puts each at the median of its share of the mass. "qmc" draws a scrambled
            Halton sequence. "random" draws independently, which is far noisier than the
            eigenvalues of a matrix: to test a fit, use the others or `fd.ensembles`.
        seed
            For "qmc" and "random".
        """
        if sampling not in _SAMPLINGS:
            raise unknown_name("a sampling", sampling, _SAMPLINGS)
        size = checked_size(self.size if size is None else size, 1)
        if sampling == "quantile":
            return Spectrum(self.measure, size).eigenvalues()
        require_memory(128 * size, f"A draw of {size:,} eigenvalues", "Draw fewer.")
        rng = np.random.default_rng(seed)
        if sampling == "random":
            return np.sort(self.quantile(rng.random(size)))
        return np.sort(self.quantile(scipy.stats.qmc.Halton(1, rng=rng).random(size)[:, 0]))

    def model(self, sample_size: int | None = None) -> Model:
        """An exact Model, in which this is the law at `sample_size` (by default, `size`)."""
        given = self.size if sample_size is None else sample_size
        if given is None:
            raise InputError(f"{self!r} has no size to start from. Pass one, as in model(1000).")
        sample = Sample(
            self.eigenvalues(whole_number(given, "sample_size", FEWEST_EIGENVALUES))[None]
        )
        method = "meixner" if isinstance(self.measure, FreeMeixner) else "levy"
        options = checked_options(method, options_of(method), {"outliers": False})
        unfitted = restored(sample, method, options, ())
        candidate = Candidate(self._family(*unfitted.units), self.method, repr(self))
        return Model(replace(unfitted, candidates=(candidate,)))

    def _family(self, centre: float, scale: float) -> Family:
        law = self.measure
        if isinstance(law, ClosedForm):
            return law.standardised(centre, scale)
        cumulants = law.variance / scale**2, law.drift / scale, law.excess / scale**2
        return MeixnerFamily((law.mean - centre) / scale, *cumulants, _ROUNDING * abs(cumulants[2]))

    def _decompressed(self, alpha: float, size: int | None) -> "Law":
        return Law(self.measure.decompressed(alpha), size)

    def _summary(self) -> printing.Summary:
        return replace(super()._summary(), title=repr(self))

    def __repr__(self) -> str:
        named = self._parameters or {"mean": self.measure.mean, "variance": self.measure.variance}
        listed = [f"{name}={_written(value)}" for name, value in named.items()]
        listed += [f"size={self.size}"] if self.size else []
        return f"{type(self).__name__}({', '.join(listed)})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Law) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> tuple[Any, ...]:
        values = (
            getattr(self.measure, each.name) for each in fields(self.measure) if not each.kw_only
        )
        return type(self.measure), *(tuple(np.ravel(each)) for each in values), self.size

    def __setattr__(self, name: str, value: Any) -> None:
        if name in vars(self):
            raise AttributeError(f"A law cannot be changed. Make a new one with that {name}.")
        super().__setattr__(name, value)


def _written(value: float | tuple[float, ...]) -> str:
    return f"[{', '.join(map(_written, value))}]" if isinstance(value, tuple) else f"{value:g}"
