"""The "drift" method, for the registry. It reads the whole sample, in `models.drift`."""

from fd_core.models.drift.solving.family import Drift
from fd_core.models.protocol import Method

METHOD = Method("drift", lambda bulk: [], (Drift,))
