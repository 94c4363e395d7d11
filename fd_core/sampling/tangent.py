"""A torch module's empirical tangent kernel, from the gradients of only the rows asked for."""

import math
import threading
from dataclasses import dataclass
from typing import Any

import numpy as np

from fd_core.basics.arrays import Reals
from fd_core.basics.entries import comes_from, numbers
from fd_core.basics.errors import InputError
from fd_core.basics.indexing import Indices, count_rows, take_rows
from fd_core.basics.limits import memory_limit, require_memory
from fd_core.sampling.blocks import Block, Pairwise
from fd_core.sampling.foreign import in_double_precision
from fd_core.sampling.running import pulse

# Two chunks of gradients are held at once, beside the batch that is being worked out.
_MEMORY_SHARE = 1 / 4
# A larger batch falls out of the cache, and is no quicker.
_BATCH_BYTES = 64e6
# A backward pass holds each activation and parameter, its gradient, and a temporary.
_COPIES = 3
# Taller strips repeat fewer gradients. Past this height, the products take the time instead.
_TALLEST_STRIP = 512

# torch.func swaps a module's parameters while it runs, so threads must take turns.
_TURN = threading.Lock()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TangentKernel(Pairwise):
    """Row i × `outputs` + c belongs to input i and output c."""

    function: "_Gradients"
    outputs: int

    @property
    def size(self) -> int:
        return count_rows(self.points) * self.outputs

    @property
    def bytes_per_row(self) -> int:
        return 8 * (math.prod(self.function.shape) + 1)

    def blocks(self, rows: Indices, height: int) -> list[Block]:
        return super().blocks(rows, max(height, min(self.function.chunk, _TALLEST_STRIP)))

    def take(self, rows: Indices) -> Reals:
        """Each row's input, flattened, and then the number of its output."""
        inputs, outputs = np.divmod(rows, self.outputs)
        distinct, places = np.unique(inputs, return_inverse=True)
        values = numbers(take_rows(self.points, distinct), "The array of inputs")
        return np.c_[values.reshape(len(distinct), -1)[places], outputs].astype(float, copy=False)

    def __repr__(self) -> str:
        return f"<Source for fd.submatrix: tangent kernel of size {self.size:,}>"


def tangent_kernel(network: Any, inputs: Any) -> TangentKernel:
    """Copy the network, and try it on the first input."""
    if not (comes_from(network, "torch") and hasattr(network, "named_parameters")):
        raise TypeError(f"The network must be a torch.nn.Module, not {type(network).__name__}.")
    if not count_rows(inputs):
        raise InputError("There are no inputs. Pass one input a row.")
    count = sum(each.numel() for each in network.parameters())
    if not count or any(each.is_complex() for each in network.parameters()):
        raise InputError("A tangent kernel needs a network with parameters, all of them real.")
    require_memory(
        8 * count * _COPIES / _MEMORY_SHARE,
        f"A gradient of {count:,} parameters",
        "Use a smaller network",
    )
    module = in_double_precision(network)
    if not any(each.requires_grad for each in module.parameters()):
        module.requires_grad_()  # It was frozen as a whole for inference, not in part by design.
    first = _as_tensor(take_rows(inputs, np.zeros(1, int)))
    outputs, activations = _trial(module, first)
    gradients = _Gradients(module, tuple(first.shape[1:]), first.dtype, activations)
    return TangentKernel(function=gradients, points=inputs, outputs=outputs)


@dataclass(frozen=True, eq=False)
class _Gradients:
    """The inner products of gradients, for rows as `TangentKernel.take` gives them."""

    module: Any
    shape: tuple[int, ...]
    dtype: Any
    activations: int

    @property
    def chunk(self) -> int:
        """How many rows' gradients may be held together."""
        return int(
            np.clip(_MEMORY_SHARE * memory_limit() / (8 * self._width), 1, 2 * _TALLEST_STRIP)
        )

    def __call__(self, left: Reals, right: Reals) -> Reals:
        block, chunk = np.empty((len(left), len(right))), self.chunk
        for i in range(0, len(left), chunk):
            down = self._of(left[i : i + chunk])
            for j in range(0, len(right), chunk):
                across = down if left is right and i == j else self._of(right[j : j + chunk])
                with np.errstate(invalid="ignore", over="ignore"):  # The Sample's checks say where.
                    block[i : i + chunk, j : j + chunk] = down @ across.T
                del across
            del down
        return block

    @property
    def _width(self) -> int:
        with _TURN:
            return sum(each.numel() for each in self.module.parameters() if each.requires_grad)

    def _of(self, rows: Reals) -> Reals:
        """One gradient a row."""
        width = self._width
        room = min(_BATCH_BYTES, _MEMORY_SHARE * memory_limit())
        batch = max(int(room / (8 * _COPIES * (width + self.activations))), 1)
        found = np.empty((len(rows), width))
        for start in range(0, len(rows), batch):
            pulse()
            with _TURN:
                found[start : start + batch] = self._batch(rows[start : start + batch])
        return found

    def _batch(self, rows: Reals) -> Reals:
        import torch

        trained = {
            name: each.detach()
            for name, each in self.module.named_parameters()
            if each.requires_grad
        }
        inputs = torch.tensor(rows[:, :-1]).to(self.dtype).reshape(len(rows), *self.shape)
        outputs = torch.tensor(rows[:, -1:]).long()

        def output(parameters: dict[str, Any], example: Any, number: Any) -> Any:
            result = torch.func.functional_call(self.module, parameters, (example[None],))
            return _logits(result).flatten().gather(0, number).sum()

        def gradient(example: Any, number: Any) -> Any:
            parts = torch.func.grad(output)(trained, example, number)
            return torch.cat([each.flatten() for each in parts.values()])

        try:
            return torch.func.vmap(gradient)(inputs, outputs).detach().numpy()
        except RuntimeError:  # Recurrent layers, and branches on values, cannot be batched.
            return torch.stack(list(map(gradient, inputs, outputs))).detach().numpy()


def _as_tensor(inputs: Any) -> Any:
    """Token numbers stay whole. Anything else, even an image of bytes, is made double."""
    import torch

    values = numbers(inputs, "The array of inputs")
    if np.iscomplexobj(values):
        raise InputError(
            "The inputs must be real. Pass their real and imaginary parts side by side."
        )
    are_tokens = str(inputs.dtype).removeprefix("torch.") in ("int32", "int64")
    return torch.tensor(values).to(torch.long if are_tokens else torch.double)


def _trial(module: Any, first: Any) -> tuple[int, int]:
    """The number of outputs for one input, and of values kept for its backward pass."""
    import torch

    kept = []

    def keep(tensor: Any) -> Any:
        kept.append(tensor.numel())
        return tensor

    try:
        with torch.enable_grad(), torch.autograd.graph.saved_tensors_hooks(keep, lambda each: each):
            result = module(first)
    except (RuntimeError, TypeError, ValueError, IndexError) as error:
        raise InputError(
            f"The network failed in double precision on a batch of one input, of shape "
            f"{tuple(first.shape)} and type {first.dtype}: {error}"
        ) from error
    return _logits(result).numel(), sum(kept)


def _logits(result: Any) -> Any:
    result = getattr(result, "logits", result)
    if not hasattr(result, "numel"):
        raise InputError(
            f"The network must return one tensor, not {type(result).__name__}. "
            "Wrap it in a module that picks the output."
        )
    return result
