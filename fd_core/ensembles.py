"""Seeded random matrices whose spectra follow the closed-form laws.

Each takes the `size` n of the matrix and an optional `sample_size` n_s. With the latter it
returns an n_s × n_s principal submatrix of the size-n matrix, drawn from its exact distribution
without forming that matrix (`regular_graph` alone must form it, sparsely). `seed` is anything
that `numpy.random.default_rng` takes.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from fd_core.basics.arrays import Reals
from fd_core.basics.errors import InputError
from fd_core.basics.limits import require_memory
from fd_core.basics.parameters import Seed, point_masses, real_number
from fd_core.basics.sizes import whole_number
from fd_core.empirical import checked_eigenvalues

__all__ = [
    "bordered_toeplitz",
    "compound_poisson",
    "deformed_wigner",
    "erdos_renyi",
    "fuss_catalan",
    "haar_projection",
    "haar_sum",
    "regular_graph",
    "rotated",
    "wachter",
    "wigner",
    "wishart",
]

_DENSE_BYTES = 64  # For each entry of a dense result, work arrays included.
_EDGE_BYTES = 160  # For each edge of a graph.


def wigner(size: int, *, sample_size: int | None = None, seed: Seed = None) -> Reals:
    """The Gaussian orthogonal ensemble (X + Xᵀ)/√2. Its law is `Wigner(2√size)`."""
    rows = _dense_rows(size, sample_size)
    gaussian = np.random.default_rng(seed).standard_normal((rows, rows))
    return (gaussian + gaussian.T) / np.sqrt(2)


def wishart(
    size: int, features: int, *, sample_size: int | None = None, seed: Seed = None
) -> Reals:
    """The Gram matrix XXᵀ/d of `size` Gaussian rows with d `features`.

    Its law is `MarchenkoPastur(size / features)`.
    """
    rows, features = _dense_rows(size, sample_size), whole_number(features, "features", 1)
    factor = _gaussian_factor(features, rows, np.random.default_rng(seed))
    return factor.T @ factor / features


def wachter(
    size: int, first: int, second: int, *, sample_size: int | None = None, seed: Seed = None
) -> Reals:
    """The MANOVA matrix, whose eigenvalues are the generalised ones of (S₁, S₁ + S₂).

    Sᵢ = XᵢXᵢᵀ, where X₁ has `first` Gaussian columns and X₂ has `second`. Its law is
    `Wachter(first / size, second / size)`.
    """
    rows = _dense_rows(size, sample_size)
    first, second = whole_number(first, "first", 1), whole_number(second, "second", 1)
    if first + second < size:
        raise InputError(
            f"S₁ + S₂ is singular, since first + second = {first + second} is below the size, "
            f"{size}. Raise either, or lower the size."
        )
    top = _frame_top(first, second, rows, np.random.default_rng(seed))
    return top.T @ top


def compound_poisson(
    size: int,
    features: int,
    jumps: ArrayLike,
    weights: ArrayLike,
    *,
    sample_size: int | None = None,
    seed: Seed = None,
) -> Reals:
    """XTXᵀ/n, where T is diagonal and has each of the `jumps` for its share of the `features`.

    Its law is `CompoundPoisson(features / size, jumps, weights)`.
    """
    rows, rng = _dense_rows(size, sample_size), np.random.default_rng(seed)
    jumps, weights = point_masses("jumps", jumps, weights)
    counts = _shared_out(whole_number(features, "features", 1), weights)
    factors = (_gaussian_factor(count, rows, rng) for count in counts)
    return _weighted_grams(jumps / size, factors)


def deformed_wigner(
    size: int,
    locations: ArrayLike,
    weights: ArrayLike,
    radius: float = 2.0,
    *,
    sample_size: int | None = None,
    seed: Seed = None,
) -> Reals:
    """A Wigner matrix plus ODOᵀ, where D has each of the `locations` for its share of the rows.

    Its law is `DeformedWigner(locations, weights, radius)`.
    """
    rows, rng = _dense_rows(size, sample_size), np.random.default_rng(seed)
    locations, weights = point_masses("locations", locations, weights)
    noise = real_number("radius", radius, above=0) / (2 * np.sqrt(size))
    counts = _shared_out(int(size), weights)
    _require_room(_DENSE_BYTES * rows * np.minimum(counts, rows).sum(), rows)
    blocks = [_gaussian_factor(count, rows, rng) for count in counts]
    frames = np.split(
        _orthonormalised(*blocks), np.cumsum([len(each) for each in blocks[:-1]], dtype=int)
    )
    return _weighted_grams(locations, frames) + noise * wigner(rows, seed=rng)


def fuss_catalan(
    size: int, order: int, *, sample_size: int | None = None, seed: Seed = None
) -> Reals:
    """YYᵀ, for Y a product of `order` Gaussian X/√n. Its law is `FussCatalan(order)`."""
    rows, rng = _dense_rows(size, sample_size), np.random.default_rng(seed)
    product = np.eye(rows)
    for _ in range(whole_number(order, "order", 1)):
        product = _gaussian_factor(int(size), rows, rng) @ product / np.sqrt(size)
    return product.T @ product


def haar_sum(size: int, terms: int, *, sample_size: int | None = None, seed: Seed = None) -> Reals:
    """The sum of O + Oᵀ over `terms` Haar rotations. Its law is `KestenMcKay(2 * terms)`."""
    rows, rng = _dense_rows(size, sample_size), np.random.default_rng(seed)
    total = np.zeros((rows, rows))
    for _ in range(whole_number(terms, "terms", 1)):
        top = rng.standard_normal((rows, rows))
        total += _orthonormalised(top, _gaussian_factor(int(size) - rows, rows, rng))[:rows]
    return total + total.T


def haar_projection(
    size: int, degree: float, *, sample_size: int | None = None, seed: Seed = None
) -> Reals:
    """The non-zero block of d·PODOᵀP, for d the `degree`. Its law is `KestenMcKay(degree)`.

    O is a Haar rotation of about d × `size` dimensions, D is diagonal with as many +1 as −1,
    and P projects onto `size` coordinates.
    """
    rows, degree = _dense_rows(size, sample_size), real_number("degree", degree, at_least=2)
    half = round(degree * size / 2)
    top = _frame_top(half, half, rows, np.random.default_rng(seed))
    return degree * (2 * (top.T @ top) - np.eye(rows))


def rotated(eigenvalues: ArrayLike, *, sample_size: int | None = None, seed: Seed = None) -> Reals:
    """Q diag(eigenvalues) Qᵀ for a Haar rotation Q: a free matrix with any spectrum you like.

    A submatrix takes time in proportion to n·n_s², and memory to n_s².
    """
    values = checked_eigenvalues(eigenvalues)
    rows, rng = _dense_rows(values.size, sample_size), np.random.default_rng(seed)
    # A QR factorisation of a tall Gaussian matrix, one block of its rows at a time.
    triangle, corner = np.empty((0, rows)), np.empty((0, 0))
    for block in np.array_split(values, max(1, values.size // max(2 * rows, 1000))):
        stack = np.vstack([triangle, rng.standard_normal((block.size, rows))])
        frame = _orthonormalised(stack)
        old, new = np.split(frame, [len(triangle)])
        triangle, corner = frame.T @ stack, old.T @ corner @ old + (new.T * block) @ new
    return (corner + corner.T) / 2


def erdos_renyi(
    size: int, probability: float, *, sample_size: int | None = None, seed: Seed = None
) -> Any:
    """The sparse adjacency matrix of the random graph G(n, p).

    Once np is well above log n, its law is `Wigner(2√(np(1 − p)))`, with one outlier near np.
    """
    rows, rng = _rows(size, sample_size), np.random.default_rng(seed)
    probability = real_number("probability", probability, at_least=0, at_most=1)
    pairs = rows * (rows - 1) // 2
    _require_room(_EDGE_BYTES * (pairs * probability + rows), rows)
    chosen = rng.choice(pairs, rng.binomial(pairs, probability), replace=False)
    row_starts = np.cumsum(np.arange(rows))
    row = np.searchsorted(row_starts, chosen, "right")
    return _adjacency(row, chosen - row_starts[row - 1], rows)


def regular_graph(
    size: int, degree: int, *, sample_size: int | None = None, seed: Seed = None
) -> Any:
    """The sparse adjacency matrix of a random simple graph with `degree` edges at each node.

    Its law is `KestenMcKay(degree)`, with one outlier at the degree. Half-edges are paired at
    random and those in loops or repeats are paired again, which is close to uniform.
    """
    rows, degree = _rows(size, sample_size), whole_number(degree, "degree", 0)
    size = int(size)
    if degree >= size or size * degree % 2:
        raise InputError(
            f"No graph on {size} nodes has degree {degree} throughout. The degree must be below "
            "the size, and one of the two must be even."
        )
    _require_room(_EDGE_BYTES * size * (degree / 2 + 1), size, "Lower the size or the degree.")
    if 2 * degree >= size:  # Pairing stalls on a dense graph, so draw its complement.
        absent = regular_graph(size, size - 1 - degree, sample_size=rows, seed=seed)
        return scipy.sparse.csr_array(1 - np.eye(rows) - absent.toarray())
    edges = _regular_edges(size, degree, np.random.default_rng(seed))
    return _adjacency(*np.divmod(edges, size), size)[:rows, :rows]


def bordered_toeplitz(
    size: int, a: float, b: float, c: float, *, sample_size: int | None = None
) -> Any:
    """The sparse tridiagonal Jacobi matrix of `Meixner(a, b, c)`. Nothing in it is random.

    The diagonal is 0, a, a, … and the off-diagonal √(bc), √b, √b, …. The law is that of its
    eigenvalues weighted by their eigenvectors' squared first entries, as Lanczos from the first
    unit vector sees them. For plain eigenvalues with that law, use `rotated`.
    """
    rows, a = _rows(size, sample_size), real_number("a", a)
    b, c = real_number("b", b, above=0), real_number("c", c, above=0)
    _require_room(_EDGE_BYTES * rows, rows)
    diagonal, beside = np.full(rows, a), np.full(rows - 1, np.sqrt(b))
    diagonal[0] = 0
    beside[:1] *= np.sqrt(c)
    return scipy.sparse.diags_array([beside, diagonal, beside], offsets=[-1, 0, 1], format="csr")


def _rows(size: int, sample_size: int | None) -> int:
    size = whole_number(size, "size", 1)
    rows = size if sample_size is None else whole_number(sample_size, "sample_size", 1)
    if rows > size:
        raise InputError(f"sample_size must be at most the size, {size:,}, not {rows:,}.")
    return rows


def _dense_rows(size: int, sample_size: int | None) -> int:
    rows = _rows(size, sample_size)
    _require_room(_DENSE_BYTES * rows**2, rows)
    return rows


def _require_room(n_bytes: float, rows: int, remedy: str = "Pass a smaller sample_size.") -> None:
    require_memory(int(n_bytes), f"A random matrix of {rows:,} rows", remedy)


def _shared_out(total: int, weights: Reals) -> Reals:
    """Whole numbers that sum to `total`, each within 1 of its share."""
    return np.diff(np.r_[0, np.round(total * np.cumsum(weights[:-1])).astype(np.int64), total])


def _weighted_grams(weights: Reals, factors: Iterable[Reals]) -> Reals:
    grams = (weight * (each.T @ each) for weight, each in zip(weights, factors, strict=True))
    return sum(grams, np.zeros(()))


def _gaussian_factor(height: int, columns: int, rng: np.random.Generator) -> Reals:
    """B, at most square, with BᵀB distributed as XᵀX for X Gaussian of this shape (Bartlett)."""
    rank = min(height, columns)
    factor = np.triu(rng.standard_normal((rank, columns)), 1)
    np.fill_diagonal(factor, np.sqrt(rng.chisquare(float(height) - np.arange(rank))))
    return factor


def _orthonormalised(*blocks: Reals) -> Reals:
    """Gram–Schmidt on the stacked blocks. Without its signs a QR is not Haar (Mezzadri 2007)."""
    frame, triangle = np.linalg.qr(np.vstack(blocks))
    return frame * np.copysign(1, triangle.diagonal())


def _frame_top(first: int, second: int, columns: int, rng: np.random.Generator) -> Reals:
    """The `first` rows of a Haar frame with `first + second` rows, up to a rotation of them."""
    top = _gaussian_factor(first, columns, rng)
    return _orthonormalised(top, _gaussian_factor(second, columns, rng))[: len(top)]


def _regular_edges(size: int, degree: int, rng: np.random.Generator) -> Reals:
    """Each edge as `size * i + j`, with i < j."""
    edges, loose = np.empty(0, np.int64), np.repeat(np.arange(size), degree)
    while loose.size:
        low, high = np.sort(rng.permutation(loose).reshape(2, -1), axis=0)
        proposed = size * low + high
        accepted = np.zeros(proposed.size, bool)
        accepted[np.unique(proposed, return_index=True)[1]] = True
        accepted &= (low != high) & ~np.isin(proposed, edges)
        edges, undone = np.r_[edges, proposed[accepted]], proposed[~accepted]
        if edges.size and not accepted.any():  # A dead end: free the halves of a finished edge.
            freed = rng.integers(edges.size)
            edges, undone = np.delete(edges, freed), np.r_[undone, edges[freed]]
        loose = np.concatenate(np.divmod(undone, size))
    return edges


def _adjacency(first: Reals, second: Reals, size: int) -> Any:
    half = scipy.sparse.csr_array((np.ones(first.size), (first, second)), shape=(size, size))
    return half + half.T
