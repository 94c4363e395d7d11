"""One way to take the user's data, and the sample that it gives."""

from dataclasses import dataclass, replace
from typing import Any

import fd_core as fd
from fd_core.basics.sizes import FEWEST_EIGENVALUES
from fd_core.sampling.defaults import usual_plan
from fd_widgets.explorer.inputs.material import Material, is_source

KINDS = {
    "sample": "a sample of a larger matrix",
    "matrix": "the whole matrix",
    "eigenvalues": "a sample’s eigenvalues",
    "features": "features, a row each",
    "points": "points, with a kernel",
    "edges": "a graph’s edges",
}
KERNELS = {
    "matern32": "Matérn 3/2",
    "matern52": "Matérn 5/2",
    "matern12": "Matérn 1/2",
    "gaussian": "Gaussian",
    "cosine": "cosine",
}
GRAPHS = {"normalised_laplacian": "normalised Laplacian", "adjacency": "adjacency"}


@dataclass(frozen=True)
class Reading:
    """`kind` is one of `KINDS`. Any setting that is None is left to the core."""

    material: Material
    kind: str
    kernel: str = "matern32"
    length: float | None = None
    graph: str = "normalised_laplacian"
    sample_size: int | None = None
    seed: int = 0
    probes: bool | None = None

    @classmethod
    def guessed(cls, material: Material) -> "Reading":
        return cls(material, material.look.kind)

    @property
    def is_drawn(self) -> bool:
        """Whether the data stands for the whole matrix, so that a sample is drawn from it."""
        return self.kind not in ("sample", "eigenvalues")

    @property
    def matrix(self) -> tuple[Any, ...]:
        """Equal for readings of one matrix, whatever is drawn from it."""
        detail = {"points": (self.kernel, self.length), "edges": (self.graph,)}.get(self.kind, ())
        return self.material, self.kind, *detail

    def source(self) -> Any:
        """The whole matrix. The latest is kept, since it may have taken long to read."""
        known, key, data = self.material.latest_source, self.matrix[1:], self.material.data
        if (source := known.get(key)) is None:
            if self.kind == "features":
                source = fd.sources.gram(data)
            elif self.kind == "points":
                source = fd.sources.kernel(data, self.kernel, self._length)
            elif self.kind == "edges":
                source = getattr(fd.sources, self.graph)(data)
            else:
                source = data
            known.clear()
            known[key] = source
        return source

    def read(self) -> tuple[Any, str]:
        """What `fd.fit` is to take, and an expression that gives it again."""
        material = self.material
        self._check_shape()
        if not self.is_drawn:
            return material.data, material.expression
        source, expression = self.source(), material.expression
        if self.kind == "features":
            expression = f"fd.sources.gram({expression})"
        elif self.kind == "points":
            length = "" if self._length is None else f", length={self._length!r}"
            expression = f'fd.sources.kernel({expression}, "{self.kernel}"{length})'
        elif self.kind == "edges":
            expression = f"fd.sources.{self.graph}({expression})"
        rows = self._rows(source)
        usual_count, usual_probes = usual_plan(source, rows)
        count = self.sample_size or usual_count
        # A function alone does not know its size.
        keywords: dict[str, Any] = {"size": rows} if callable(source) and is_source(source) else {}
        keywords["seed"] = self.seed
        if usual_probes if self.probes is None else self.probes:
            keywords["probes"] = True
        listed = "".join(f", {name}={value}" for name, value in keywords.items())
        sample = fd.submatrix(source, count, **keywords)
        return sample, f"fd.submatrix({expression}, {count}{listed})"

    def with_kind(self, kind: str) -> "Reading":
        """Another reading may have another number of rows, so how to sample it is chosen anew."""
        return replace(self, kind=kind, sample_size=None, probes=None)

    @property
    def _length(self) -> float | None:
        return None if self.kernel == "cosine" else self.length

    def _rows(self, source: Any) -> int:
        shape = source.shape if self.kind == "edges" else self.material.look.shape
        if not shape and not hasattr(source, "size"):
            fd.submatrix(source, FEWEST_EIGENVALUES)  # It says why the size is not known.
        return int(shape[0] if shape and self.kind in ("edges", "matrix") else source.size)

    def _check_shape(self) -> None:
        """`fd.fit` would quietly take either of these for the other."""
        shape = self.material.look.shape
        is_list = sum(side > 1 for side in shape) <= 1
        if shape and self.kind == "eigenvalues" and not is_list:
            remedy = (
                "Choose a column, or another reading"
                if self.material.names
                else "Choose another reading"
            )
            raise fd.InputError(f"Eigenvalues are one list, but this is {shaped(shape)}. {remedy}.")
        if shape and self.kind in ("sample", "matrix") and (is_list or shape[-1] != shape[-2]):
            raise fd.InputError(
                f"A matrix is square, but this is {shaped(shape)}. Choose another reading."
            )


def shaped(shape: tuple[int, ...]) -> str:
    return " × ".join(f"{side:,}" for side in shape) + " numbers" * (len(shape) == 1)
