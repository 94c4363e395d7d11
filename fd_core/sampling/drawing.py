"""Draw random principal submatrices from a matrix that is too large to form."""

import os
from contextlib import nullcontext
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fd_core.basics.entries import comes_from, numbers, require_square
from fd_core.basics.errors import InputError
from fd_core.basics.indexing import Indices
from fd_core.basics.limits import out_of_memory_explained, require_dense
from fd_core.basics.sizes import FEWEST_EIGENVALUES, checked_size, whole_number
from fd_core.files.opening import opened
from fd_core.sampling.blocks import Operator, Pairwise, Readable, Source, Stored
from fd_core.sampling.foreign import lazy_block, native
from fd_core.sampling.probe_records import Probes
from fd_core.sampling.probes.products import probe_products
from fd_core.sampling.probes.rows import probe_rows
from fd_core.sampling.running import Runner, scheduling
from fd_core.sampling.sample import Sample, as_drawn, pooled, solved, with_probes


@out_of_memory_explained("Lower sample_size or block_rows")
def submatrix(
    source: Any,
    sample_size: int,
    size: int | None = None,
    seed: Any = None,
    *,
    probes: bool | int = False,
    replicates: int = 1,
    executor: Any = None,
    block_rows: int = 128,
    progress: bool | None = None,
) -> Sample:
    """Draw a principal submatrix uniformly at random, reading only the entries it needs.

    Parameters
    ----------
    source
        The large Hermitian matrix: an array (NumPy, memory map, SciPy sparse, DataArray,
        DataFrame, dask, zarr, h5py, tensor), the path of a file, a LinearOperator, a NetworkX
        graph, one of `fd.sources`, or a function `f(rows, columns)` of two 1-D index arrays
        that returns that block.
    sample_size
        The number of rows to draw, n_s; at least 16.
    size
        The large matrix's size, n. Needed only for a function.
    seed
        Anything that `numpy.random.default_rng` takes. It alone decides which rows are drawn.
    probes
        Whether to measure the large matrix too, or with how many probes. A sparse matrix or a
        LinearOperator is multiplied by random vectors. Of anything else, if it is semidefinite,
        chosen rows and their neighbourhoods are read: at most 1000 n + 5 million entries.
    replicates
        The number of independent submatrices to draw and pool.
    executor
        A `concurrent.futures` executor or a `dask.distributed.Client`, to compute the blocks,
        the probes and the replicates' eigenvalues. It is left open.
    block_rows
        The number of rows in one task. Lower it if a kernel needs much memory for each entry.
    progress
        Whether to show a progress bar. By default it appears after a second.

    Returns
    -------
    Sample
        It knows `size`, so `fd.decompress(sample)` needs nothing more.
    """
    sample_size = whole_number(sample_size, "sample_size", FEWEST_EIGENVALUES, " (the minimum)")
    replicates = whole_number(replicates, "replicates", 1)
    block_rows = whole_number(block_rows, "block_rows", 2)
    count = _probe_count(probes)
    runner, generator = Runner.on(executor, progress), _generator(seed)
    with opened(source) if isinstance(source, str | os.PathLike) else nullcontext(source) as given:
        matrix = _as_source(given)
        size = _size_of(matrix, size, sample_size)
        require_dense(sample_size, replicates, copies=2)
        # Without replacement, NumPy's choice takes memory in proportion to the draw, not to size.
        draws = [
            np.sort(generator.choice(size, sample_size, replace=False)) for _ in range(replicates)
        ]
        reader = runner if matrix.portable else runner.in_this_process()
        if reader.executor is None and isinstance(matrix, Operator):
            block_rows = 1  # One product can take seconds, and the bar should move with each.
        with scheduling(executor):
            sample = _solved(
                matrix.submatrices(draws, block_rows, reader, "Blocks"), draws, size, runner
            )
            sample = as_drawn(sample, matrix.multiplies is not None)
            if not probes:
                return sample
            found: Probes
            if isinstance(matrix, Readable) and matrix.multiplies is None:
                found = probe_rows(matrix, sample, draws[0], count, block_rows, generator, reader)
            else:
                found = probe_products(matrix.multiplies, count, generator, reader)
    return with_probes(sample, found)


def _solved(corners: list[NDArray[Any]], draws: list[Indices], size: int, runner: Runner) -> Sample:
    tasks = [partial(solved, corner, rows) for corner, rows in zip(corners, draws, strict=True)]
    runner = runner if len(tasks) > 1 else runner.in_this_thread()
    return pooled(runner.gather("Eigenvalues", tasks, len(tasks)), size)


def _probe_count(probes: Any) -> int | None:
    """The number asked for, or None where it is left to us."""
    if probes is None or isinstance(probes, bool | np.bool_):
        return None
    return whole_number(probes, "probes, if not True or False,", 0) or None


def _generator(seed: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(
            f"The seed must be a whole number of at least 0 or a NumPy Generator, not {seed!r}."
        ) from None


def _as_source(source: Any) -> Source:
    source = native(source)
    if isinstance(source, Source):
        return source
    if isinstance(source, Sample):
        raise TypeError("This is a Sample already. To draw a smaller one, use sample.matrices[0].")
    if callable(source) and not hasattr(source, "shape"):
        return Pairwise(source)
    indexable = any(hasattr(source, name) for name in ("__getitem__", "matvec", "tocoo"))
    if not (indexable and hasattr(source, "shape")):
        source = (
            np.asarray(source) if hasattr(source, "__array__") else numbers(source, "The source")
        )
    if len(source.shape) != 2:
        raise InputError(
            f"The source must be a square matrix, not an array of shape {tuple(source.shape)}. "
            "Eigenvalues go straight to fd.decompress; points go to fd.sources.kernel."
        )
    require_square(tuple(source.shape), "The source")
    if comes_from(source, "linear_operator"):
        return Pairwise(partial(lazy_block, source), range(source.shape[0]))
    return Operator(source) if hasattr(source, "matvec") else Stored(source)


def _size_of(source: Source, size: Any, sample_size: int) -> int:
    if source.size is None:
        return checked_size(size, sample_size)
    if size is not None and checked_size(size, 1) != source.size:
        raise InputError(
            f"The source has {source.size:,} rows, but size is {int(size):,}. Leave size out "
            "here; to estimate another size, give it to fd.decompress."
        )
    if sample_size > source.size:
        raise InputError(
            f"sample_size is {sample_size:,}, but the source has only {source.size:,} rows. "
            f"It must be at least {FEWEST_EIGENVALUES} and no more than that."
        )
    return source.size
