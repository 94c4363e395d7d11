"""Every method by name, and the options that they all share."""

from fd_core.basics.options import Option, unknown_name
from fd_core.models.exact.deformed_wigner import DeformedForm
from fd_core.models.exact.fuss_catalan import FussCatalanForm
from fd_core.models.exact.poisson import PoissonForm
from fd_core.models.methods import auto, chebyshev, drift, inverse, jacobi, lanczos, levy, meixner
from fd_core.models.protocol import Method

METHODS: dict[str, Method] = {
    module.METHOD.name: module.METHOD
    for module in (auto, drift, meixner, levy, inverse, jacobi, chebyshev, lanczos)
}
# No method fits these, but a law's saved Model holds one.
EXACT_FAMILIES = (PoissonForm, DeformedForm, FussCatalanForm)

COMMON_OPTIONS = (
    Option(
        "drop_atom",
        "location",
        False,
        "Leave a repeated eigenvalue out of the fit: its value, or True for the commonest.",
    ),
    Option("outliers", "flag", True, "Carry isolated eigenvalues as atoms, outside the fit."),
    Option(
        "semidefinite",
        "flag",
        None,
        "Whether the large matrix has no negative eigenvalue. By default, as the sample.",
    ),
)


def method_named(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise unknown_name("a method", name, METHODS)
    return METHODS[name]


def options_of(method: str) -> tuple[Option, ...]:
    return method_named(method).options + COMMON_OPTIONS
