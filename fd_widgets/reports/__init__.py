"""What needs no kernel: figures for a paper, the HTML report, and a notebook's saved view."""

from fd_widgets.reports.overlay import plot
from fd_widgets.reports.page import report
from fd_widgets.reports.paper import figure

__all__ = ["figure", "plot", "report"]
