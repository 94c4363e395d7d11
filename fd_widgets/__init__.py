"""Interactive views and reports of a free decompression."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fd_widgets.charts.live.player import Player
    from fd_widgets.explorer.entry import explore
    from fd_widgets.explorer.explorer import Explorer
    from fd_widgets.panels.all_sizes import AllSizes
    from fd_widgets.panels.backtest import Backtest
    from fd_widgets.panels.branches import Branches
    from fd_widgets.panels.comparison import compare
    from fd_widgets.panels.density import DensityFlow
    from fd_widgets.panels.fit import FitCheck
    from fd_widgets.panels.ranks import RankFlow
    from fd_widgets.panels.readout import Readout
    from fd_widgets.reports import figure, plot, report

__all__ = [
    "AllSizes",
    "Backtest",
    "Branches",
    "DensityFlow",
    "Explorer",
    "FitCheck",
    "Player",
    "RankFlow",
    "Readout",
    "compare",
    "explore",
    "figure",
    "plot",
    "report",
]

# Imported on first use, so that a batch job that writes a report loads no widget library.
_MODULES = {
    "AllSizes": "panels.all_sizes",
    "Backtest": "panels.backtest",
    "Branches": "panels.branches",
    "DensityFlow": "panels.density",
    "Explorer": "explorer.explorer",
    "FitCheck": "panels.fit",
    "Player": "charts.live.player",
    "RankFlow": "panels.ranks",
    "Readout": "panels.readout",
    "compare": "panels.comparison",
    "explore": "explorer.entry",
    "figure": "reports",
    "plot": "reports",
    "report": "reports",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
