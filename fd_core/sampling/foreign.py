"""Other libraries' arrays, graphs and kernels, in the forms that sampling reads.

None of those libraries is imported until one of its own objects is met.
"""

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy
from numpy.typing import NDArray

from fd_core.basics.entries import comes_from, numbers
from fd_core.basics.errors import InputError
from fd_core.files.tables import without_index
from fd_core.sampling.graphs import Graph


def native(data: Any) -> Any:
    """A sparse tensor as SciPy's, a polars frame as pandas', and a graph as its adjacency."""
    if comes_from(data, "polars") and hasattr(data, "to_numpy"):
        return pd.DataFrame(data.to_numpy()) if hasattr(data, "columns") else data.to_numpy()
    if comes_from(data, "networkx") and hasattr(data, "number_of_nodes"):
        return Graph.of(data, None).adjacency()
    if comes_from(data, "torch") and "sparse" in str(getattr(data, "layout", "")):
        return _from_sparse_tensor(data)
    return without_index(data)


def native_kernel(function: Any) -> Any:
    """A GPyTorch kernel as a function of arrays of any kind. Others are left as they are."""
    return (
        _TorchKernel(in_double_precision(function))
        if comes_from(function, "gpytorch")
        else function
    )


def lazy_block(matrix: Any, rows: NDArray[Any], columns: NDArray[Any]) -> NDArray[Any]:
    """A block of one of GPyTorch's lazy matrices, such as `kernel(points)`."""
    import torch

    with torch.no_grad():
        return numbers(matrix[torch.tensor(rows)][:, torch.tensor(columns)])


def in_double_precision(module: Any) -> Any:
    """A copy of a torch module, on the CPU and in evaluation mode."""
    import torch

    # A tensor computed from parameters, as weight normalisation keeps one, refuses to be copied.
    computed = {
        id(value): value.detach()
        for part in module.modules()
        for value in vars(part).values()
        if isinstance(value, torch.Tensor) and not value.is_leaf
    }
    return copy.deepcopy(module, computed).cpu().double().eval()


@dataclass(frozen=True)
class _TorchKernel:
    module: Any

    def __call__(self, left: Any, right: Any) -> NDArray[Any]:
        import torch

        a, b = (
            torch.tensor(numbers(each, "The array of points")).double() for each in (left, right)
        )
        with torch.no_grad():
            return numbers(self.module(a, b), "The kernel's result")


def _from_sparse_tensor(tensor: Any) -> Any:
    if tensor.ndim != 2 or tensor.dense_dim():
        raise InputError(
            f"A sparse tensor must have two dimensions, both sparse, and this one has shape "
            f"{tuple(tensor.shape)} with {tensor.sparse_dim()} sparse. Convert it with to_dense()."
        )
    stored = tensor.detach().cpu().to_sparse_coo().coalesce()
    values = numbers(stored.values())
    values = values.astype(np.result_type(values, np.float32), copy=False)  # SciPy has no float16.
    return scipy.sparse.coo_array((values, tuple(stored.indices().numpy())), tuple(tensor.shape))
