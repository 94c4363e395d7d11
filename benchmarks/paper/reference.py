"""The recorded spectra that the paper's authors published. They are not part of the project."""

import os
from pathlib import Path

import numpy as np

VARIABLE = "FD_REFERENCE_DATA"
DEFAULT = Path(__file__).resolve().parents[3] / "shared" / "reference"


class MissingReference(FileNotFoundError):
    """The message says which file is absent and how to supply it."""


def spectra(name: str) -> dict[int, np.ndarray]:
    """The ascending eigenvalues of one matrix's principal submatrices, by size."""
    path = Path(os.environ.get(VARIABLE) or DEFAULT) / f"{name}.npz"
    if not path.is_file():
        raise MissingReference(f"{path} is absent. Set {VARIABLE} to the folder that holds it.")
    with np.load(path) as stored:
        return dict(sorted((int(key.removeprefix("n")), stored[key]) for key in stored))
