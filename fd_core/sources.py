"""Describe a large matrix by what it is made of, for `fd.submatrix` to draw from."""

import os
from collections.abc import Callable
from typing import Any

import numpy as np

from fd_core.basics.entries import is_sparse, numbers
from fd_core.basics.errors import InputError
from fd_core.files.opening import PathLike, flattened, in_memory, opened
from fd_core.sampling import tangent
from fd_core.sampling.blocks import Pairwise, Source
from fd_core.sampling.foreign import native, native_kernel
from fd_core.sampling.graphs import Graph
from fd_core.sampling.kernels import inner_products, named_kernel

__all__ = ["adjacency", "gram", "kernel", "normalised_laplacian", "read", "tangent_kernel"]


def kernel(
    points: Any, function: str | Callable[[Any, Any], Any], length: float | None = None
) -> Source:
    """The matrix K[i, j] = k(points[i], points[j]). No entry is computed until it is sampled.

    Parameters
    ----------
    points
        One point a row: any array that `fd.submatrix` reads, a list or a path. It is not copied.
    function
        "cosine", "gaussian", "matern12", "matern32" or "matern52". Or a function that takes two
        arrays of points, of a and of b rows, and returns the a × b block, as scikit-learn's
        kernels do. A GPyTorch kernel is copied as it stands, into double precision.
    length
        A named kernel's length scale ℓ: the Gaussian is exp(−r²/2ℓ²). By default, the median
        distance between points. The source keeps it as `length`, beside its `name`.
    """
    if isinstance(function, str):
        return named_kernel(_points(points), function, length)
    if not callable(function):
        raise TypeError(
            "kernel(points, function) needs a function of two arrays of points or a kernel's "
            f"name, not {type(function).__name__}."
        )
    if length is not None:
        raise InputError("Only a named kernel takes a length. Build it into your function.")
    return Pairwise(native_kernel(function), _points(points))


def gram(features: Any) -> Source:
    """The Gram matrix X Xᴴ of the rows of X, unscaled and computed in double precision.

    Parameters
    ----------
    features
        X, with one row for each row of the matrix: a dense, sparse or on-disk array, or a path.
    """
    features = _points(numbers(features) if isinstance(features, list | tuple) else features)
    if len(features.shape) != 2:
        raise InputError(
            f"The features must be 2-D, one row for each point, not of shape {features.shape}."
        )
    return Pairwise(inner_products, features)


def tangent_kernel(network: Any, inputs: Any) -> Source:
    """The empirical neural tangent kernel J Jᵀ, where J is the outputs' Jacobian in the parameters.

    With c outputs, row i × c + k belongs to input i and output k. Only the rows that are sampled
    have their gradients computed, in double precision and in chunks within the memory limit.

    Parameters
    ----------
    network
        A `torch.nn.Module` that takes a batch of inputs. It is copied as it stands, and the copy
        runs on the CPU in evaluation mode. Frozen parameters are left out, unless all are frozen.
    inputs
        One input a row, in any array or a path.
    """
    return tangent.tangent_kernel(network, _points(inputs))


def adjacency(edges: Any, size: int | None = None) -> Any:
    """The adjacency matrix of an undirected graph, as a SciPy sparse array.

    Parameters
    ----------
    edges
        Rows of (node, node) or (node, node, weight): an array, a DataFrame, any iterable, or the
        path of a text file. Also a NetworkX graph, a sparse matrix or a Matrix Market file. Nodes
        are whole numbers or names, and become rows in sorted order. An edge that is listed twice,
        in either direction, counts once.
    size
        The number of nodes, if some have no edge. By default, the number that `edges` names.
        Given a size, nodes that are numbered from 0 keep their numbers as rows.
    """
    return Graph.of(edges, size).adjacency()


def normalised_laplacian(edges: Any, size: int | None = None) -> Any:
    """I − D^(−1/2) A D^(−1/2) of an undirected graph, as a SciPy sparse array.

    The degrees D are the whole graph's, so a sample is a true submatrix and not the Laplacian of
    a subgraph. An isolated node has a row of zeros. The parameters are those of `adjacency`.
    """
    return Graph.of(edges, size).normalised_laplacian()


def read(path: PathLike, name: str | None = None) -> Any:
    """The array in a file, unchecked: dense, sparse, or a read-only memory map of a .npy file.

    Parameters
    ----------
    path
        A file in any format that `fd.fit` reads.
    name
        The array or column to read, if there are several. Any path can also end in ":name".
    """
    with opened(path if name is None else f"{os.fspath(path)}:{name}", square=False) as array:
        return in_memory(flattened(native(array)))


def _points(points: Any) -> Any:
    if isinstance(points, str | os.PathLike):
        with opened(points, square=False) as array:
            points = in_memory(array)
    points = native(points)
    if not hasattr(points, "shape") and hasattr(points, "__array__"):
        points = np.asarray(points)
    if not (isinstance(points, list | tuple | range) or len(getattr(points, "shape", ()))):
        raise TypeError(f"The points must be an array or a list, not {type(points).__name__}.")
    return points.tocsr() if is_sparse(points) else points
