"""Which eigenvalues a saved Model carries as outliers. Its fit is of the others."""

import json
from collections.abc import Mapping
from typing import Any

from fd_core.basics.arrays import Reals
from fd_core.models.anatomy.outliers import count_outliers
from fd_core.models.anatomy.split import Counting, OutlierCounts, only_spikes
from fd_core.models.anatomy.submatrices import Submatrices


def stored_counting(attrs: Mapping[Any, Any]) -> Counting:
    if "outliers" not in attrs:
        return _as_in_format1
    counts = OutlierCounts(*map(int, json.loads(attrs["outliers"])))
    return lambda *_: counts


def _as_in_format1(eigenvalues: Reals, submatrices: Submatrices | None) -> OutlierCounts:
    """It stored no counts. All that stood apart were outliers, and none were taken as equal."""
    return OutlierCounts(*only_spikes(*count_outliers(eigenvalues), eigenvalues, submatrices))
