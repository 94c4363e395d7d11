"""Names for the array types that the numerics pass around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# Loose on purpose: NumPy's stubs lose the element type through most arithmetic.
Reals = NDArray[Any]
Complexes = NDArray[Any]

BLOCK = 1 << 15  # Numbers to work on at once, so that they stay in the processor's cache.


def read_only(values: NDArray[Any]) -> NDArray[Any]:
    """Return a copy that cannot be changed, for the fields of immutable results."""
    frozen = np.array(values)
    frozen.flags.writeable = False
    return frozen
