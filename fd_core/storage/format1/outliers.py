"""Which eigenvalues a Model of format 1 carries as outliers. Its fit is of the others."""

from fd_core.basics.arrays import Reals
from fd_core.models.anatomy.outliers import count_outliers
from fd_core.models.anatomy.split import OutlierCounts, only_spikes
from fd_core.models.anatomy.submatrices import Submatrices


def counted(eigenvalues: Reals, submatrices: Submatrices | None) -> OutlierCounts:
    """It stored no counts. All that stood apart were outliers, and none were taken as equal."""
    return OutlierCounts(*only_spikes(*count_outliers(eigenvalues), eigenvalues, submatrices))
