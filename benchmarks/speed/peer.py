"""freealg's side of the speed comparison: its environment, and its public calls on our inputs."""

import subprocess
import sys
import venv
from pathlib import Path

import numpy as np
from meter import serve

REQUIREMENTS = ["freealg==0.12.2", "numpy<2.4"]
ENVIRONMENT = Path(__file__).parents[1] / ".freealg"

# The paper's Marchenko–Pastur example. Its glue of degree [1/1] is pade_p=1 in this release.
OPTIONS = {"K": 20, "alpha": 0.5, "beta": 0.5, "projection": "beta", "damp": "jackson", "pade_p": 1}


def interpreter() -> Path:
    """The Python of freealg's own environment, which is built from PyPI on first use."""
    python, stamp = ENVIRONMENT / "bin" / "python", ENVIRONMENT / "installed.txt"
    if not (python.exists() and stamp.exists() and stamp.read_text().split() == REQUIREMENTS):
        print(f"Installing {' and '.join(REQUIREMENTS)} in {ENVIRONMENT} ...", file=sys.stderr)
        venv.create(ENVIRONMENT, clear=True, symlinks=True, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *REQUIREMENTS], check=True)
        stamp.write_text("\n".join(REQUIREMENTS))
    return python


def fitted(inputs):
    import freealg

    # Its fit gives NaN for some supports, but not for ends that are short binary fractions.
    low, high = inputs["support"] * 2**20
    support = np.floor(low) / 2**20, np.ceil(high) / 2**20
    form = freealg.FreeForm(inputs["eigenvalues"], support=support)
    form.fit(method="jacobi", **OPTIONS)
    return form


def decompress(inputs):
    form, size = fitted(inputs), int(inputs["size"])
    _, own = form.decompress(size)
    x = np.linspace(own[0], own[-1], int(inputs["points"]))
    return lambda: {"density": form.decompress(size, x=x)[0], "x": x}


def eigenvalues(inputs, matrix="matrix"):
    import freealg

    corner, size = inputs[matrix], int(inputs["size"])
    return lambda: {"eigenvalues": freealg.eigvalsh(corner, size, seed=0)}


def branches(inputs):
    form, x, y = fitted(inputs), inputs["x"], inputs["y"]
    return lambda: {"sheets": form.stieltjes(x, y)}


JOBS = {
    "decompress": decompress,
    "eigenvalues": eigenvalues,
    "matrix": lambda inputs: eigenvalues(inputs, "large_matrix"),
    "branches": branches,
}

if __name__ == "__main__":
    serve(JOBS)
