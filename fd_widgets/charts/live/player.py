"""The play button and size slider."""

from collections.abc import Iterable

import numpy as np
import traitlets

from fd_widgets.charts.live.elements import Scripted, static


class Player(Scripted):
    """Play, pause and scrub through a flow's sizes. Give one to several components to link them.

    It runs in the browser, so `index` changes in Python only on a pause or a release.

    Parameters
    ----------
    sizes
        The size of each frame: a flow's `n`. The player starts on the last.
    """

    _esm = static("patience.js", "player.js")
    _css = static("theme.css", "layout.css")

    sizes = traitlets.List(traitlets.Int()).tag(sync=True)
    index = traitlets.Int(0, min=0).tag(sync=True)

    def __init__(self, sizes: Iterable[int]) -> None:
        listed = [int(size) for size in np.asarray(sizes)]
        super().__init__(sizes=listed, index=len(listed) - 1)

    @property
    def size(self) -> int:
        """The size shown. Setting it moves to the nearest frame."""
        return self.sizes[min(self.index, len(self.sizes) - 1)]

    @size.setter
    def size(self, size: float) -> None:
        self.index = int(np.abs(np.array(self.sizes, float) - size).argmin())

    def show(self, sizes: Iterable[int]) -> None:
        """Take new sizes. If they differ from the old, move to the last."""
        listed = [int(size) for size in np.asarray(sizes)]
        if listed != self.sizes:
            with self.hold_sync(), self.hold_trait_notifications():
                self.sizes, self.index = listed, len(listed) - 1

    def play(self) -> None:
        """Play from the first frame."""
        self.send({"action": "play"})
