"""The player, the tabs and the read-out. A tab's panels are built when they are first wanted."""

from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from typing import Any

import ipywidgets
import traitlets

from fd_core.basics.options import unknown_name
from fd_core.model import Model
from fd_core.spectra.spectrum import Spectrum
from fd_widgets.background.lanes import DRAWING, Lane
from fd_widgets.background.yielding import urgent
from fd_widgets.charts.live.elements import alert, bare, box, markup, set_visible, spinner
from fd_widgets.charts.live.player import Player
from fd_widgets.charts.ranks import is_mostly_zero
from fd_widgets.charts.wording import explain, unrepeated
from fd_widgets.explorer.export import Export
from fd_widgets.explorer.scene import Scene, same_sample
from fd_widgets.panels.all_sizes import AllSizes
from fd_widgets.panels.backtest import Backtest
from fd_widgets.panels.branches import Branches
from fd_widgets.panels.component import Component
from fd_widgets.panels.density import DensityFlow
from fd_widgets.panels.fit import FitCheck
from fd_widgets.panels.ranks import RankFlow
from fd_widgets.panels.readout import Readout
from fd_widgets.panels.trends import Growth, Shifts


@dataclass(frozen=True)
class _Recipe:
    """`needs` computes what `build` and `show` take from a scene, so that they are quick."""

    tab: str
    build: Callable[[Scene, Player], Any]
    show: Callable[[Any, Scene], None]
    needs: Callable[[Scene], Any] = lambda scene: None


_RECIPES = {
    "density": _Recipe(
        "Density",
        lambda s, player: DensityFlow(s.flow, player=player),
        lambda panel, s: panel.show(s.flow, s.subject.truth, s.distance, s.ends),
    ),
    "branches": _Recipe(
        "Density",
        lambda s, player: Branches(s.branches, model=s.model, player=player),
        lambda panel, s: panel.show(s.branches, s.model),
        lambda s: s.branches,
    ),
    "ranks": _Recipe(
        "By rank",
        lambda s, player: RankFlow(s.flow, player=player),
        lambda panel, s: panel.show(s.flow, s.subject.truth, s.distance, s.ends),
    ),
    "growth": _Recipe(
        "By size",
        lambda s, player: Growth(player),
        lambda panel, s: panel.show(s.model, s.size),
    ),
    "shifts": _Recipe(
        "By shift",
        lambda s, player: Shifts(player),
        lambda panel, s: panel.show(s.model, s.spectrum),
    ),
    "all_sizes": _Recipe(
        "All sizes",
        lambda s, player: AllSizes(s.flow, player=player),
        lambda panel, s: panel.show(s.flow),
    ),
    "fit": _Recipe(
        "Fit and options",
        lambda s, _: FitCheck(s.curves),
        lambda panel, s: panel.show(s.curves),
        lambda s: s.curves,
    ),
    "backtest": _Recipe(
        "Backtest",
        lambda s, _: Backtest(model=s.model),
        lambda panel, s: panel.offer(s.model) if panel.model is not s.model else None,
    ),
}
# Their constructors take less than a scene has to give.
_BUILT_BLANK = {"density", "ranks", "growth", "shifts"}
TABS = (*dict.fromkeys(recipe.tab for recipe in _RECIPES.values()), "Export")


def opening_tab(scene: Scene) -> str:
    return "By rank" if is_mostly_zero(scene.flow) else "Density"


class Stage(Component):
    """Shows a Scene.

    Parameters
    ----------
    options
        The fit's controls, for their tab.
    code
        Returns the lines that reproduce what is shown.

    Attributes
    ----------
    scene : Scene or None
    panels : dict
        Those that have been built, by name. They are kept in step, whether in view or not.
    """

    def __init__(self, options: ipywidgets.Widget, code: Callable[[], str]) -> None:
        self.scene: Scene | None = None
        self.panels: dict[str, Any] = {}
        self._code = code
        self._choice, self._status = markup("fd-note"), markup("fd-message")
        self._pages = {tab: box("fd-page") for tab in TABS}
        self._pages["Density"].add_class("fd-plots")
        self._pages["Fit and options"].children = (options, self._choice)
        self._tabs = bare(ipywidgets.Tab)(list(self._pages.values()), titles=TABS)
        self._lane = Lane(self._fail)
        self.lanes = [self._lane]
        self._above, self._below = box("fd-column"), box("fd-column")
        super().__init__("fd-stage", [self._above, self._tabs, self._status, self._below])
        set_visible(self, False)
        self._tabs.observe(self._change_tab, "selected_index")

    @property
    def tab(self) -> str:
        return TABS[self._tabs.selected_index]

    @tab.setter
    def tab(self, tab: str) -> None:
        if tab not in TABS:
            raise unknown_name("a tab", tab, TABS)
        self._tabs.selected_index = TABS.index(tab)

    def prepare(self, scene: Scene) -> Scene:
        """Compute all that `show` will need. If that fails, nothing on screen has changed."""
        tabs = {
            self._tab_for(scene),
            *(_RECIPES[n].tab for n in list(self.panels) if n in _RECIPES),
        }
        for recipe in _RECIPES.values():
            if recipe.tab in tabs:
                recipe.needs(scene)
        return scene

    def sketch(self, model: Model, spectrum: Spectrum) -> None:
        """Draw the target's curves ahead of the rest, unless they need other data's axes."""
        if self.scene is not None and same_sample(self.scene.model, model):
            for name in self.panels.keys() & {"density", "ranks"}:
                self.panels[name].sketch(spectrum)

    def show(self, scene: Scene) -> None:
        before, tab, self.scene = self.scene, self._tab_for(scene), scene
        if before is None:
            player = Player(scene.flow.n)
            readout = Readout(scene.flow, model=scene.model, player=player, brief=True)
            self.panels |= {"player": player, "readout": readout}
            self._above.children, self._below.children = [player], [readout]
            player.observe(lambda _: self.write_code(), "index")
            readout.on_change(self.write_code)
            set_visible(self, True)
        elif "branches" in self.panels and not scene.has_sample_of(before):
            self.panels["branches"].start = self.panels["branches"].limits = None
        for name, recipe in _RECIPES.items():
            if name in self.panels:
                recipe.show(self.panels[name], scene)
        self.panels["readout"].show(scene.flow, scene.model, scene.spectrum)
        reasons = scene.flow.attrs["trust_reasons"].splitlines()
        self._choice.value = escape(unrepeated([scene.spectrum.reason], reasons)[0])
        self._build(tab)
        self.tab = tab
        self.write_code()

    def panel(self, name: str) -> Any:
        """A panel by name, built now if it has not been."""
        if name not in self.panels:
            with urgent(), DRAWING:
                self._build(_RECIPES[name].tab)
        return self.panels[name]

    def looks(self) -> dict[str, Any]:
        """How the plots are set, as keywords of `figure` and `report`."""
        density, branches = self.panels.get("density"), self.panels.get("branches")
        return {
            "log_x": density and density.log_x,
            "log_y": density and density.log_y,
            "limits": density and density.shown_limits(),
            "part": branches.part if branches else "imag",
            "shift": self.panels["readout"].shift,
            "panels": ("rank",) if self.scene and opening_tab(self.scene) == "By rank" else (),
        }

    def changed_settings(self) -> dict[str, Any]:
        """Whatever differs from the opening view, by its path from the explorer."""
        if self.scene is None:
            return {}
        openings: dict[str, dict[str, Any]] = {
            "density": {"whole_range": False, "limits": None},
            "ranks": {"limits": None},
            "player": {"size": self.scene.size},
            "branches": {"part": "imag", "at": "sample", "limits": None, "start": None},
            "readout": {"shift": 0.0},
        }
        if "density" in self.panels:
            openings["density"] = self.panels["density"].suited | openings["density"]
        changed = {
            f"{name}.{setting}": now
            for name, opening in openings.items()
            for setting, value in opening.items()
            if name in self.panels and (now := getattr(self.panels[name], setting)) != value
        }
        # The code is copied from the Export tab, which is not what the user wants to see again.
        is_chosen = self.tab not in (opening_tab(self.scene), "Export")
        return changed | ({"tab": self.tab} if is_chosen else {})

    def write_code(self) -> None:
        with DRAWING:
            if "export" in self.panels:
                self.panels["export"].handover.code = self._code()

    def _tab_for(self, scene: Scene) -> str:
        """Other data opens on the tab that suits it, unless the user has gone to another."""
        before = self.scene
        if before is None or (self.tab == opening_tab(before) and not scene.has_sample_of(before)):
            return opening_tab(scene)
        return self.tab

    def _is_built(self, tab: str) -> bool:
        return any(isinstance(each, Component) for each in self._pages[tab].children)

    def _change_tab(self, _: Any) -> None:
        with DRAWING:
            scene, tab = self.scene, self.tab
            self._lane.cancel()
            self._status.value = ""
            if scene is not None and not self._is_built(tab):
                self._status.value = spinner("Drawing")
                self._lane.submit(urgent()(lambda: self.prepare(scene)), self._finish_tab)
            self.write_code()

    def _finish_tab(self, _: Scene) -> None:
        self._build(self.tab)
        self._status.value = ""

    def _build(self, tab: str) -> None:
        if self.scene is None or self._is_built(tab):
            return
        recipes = {name: recipe for name, recipe in _RECIPES.items() if recipe.tab == tab}
        for recipe in recipes.values():
            recipe.needs(self.scene)
        built = {
            name: each.build(self.scene, self.panels["player"]) for name, each in recipes.items()
        }
        if tab == "Export":
            built["export"] = Export(lambda: (self.scene, self.looks()))
        self.panels |= built
        self._pages[tab].children += tuple(built.values())
        self._link(built)
        for name in built.keys() & _BUILT_BLANK:
            recipes[name].show(built[name], self.scene)
        self.write_code()

    def _link(self, new: dict[str, Any]) -> None:
        panels = self.panels
        for panel in new.values():
            panel.on_change(self.write_code)
        for name in ("fit", "all_sizes"):
            if {"density", name} <= panels.keys() and {"density", name} & new.keys():
                traitlets.dlink((panels["density"], "log_x"), (panels[name], "log_x"))
        for name in new.keys() & {"growth", "shifts"}:
            traitlets.link((panels["readout"], "shift"), (panels[name], "shift"))
        if "branches" in new:
            traitlets.dlink(
                (panels["branches"], "start"),
                (panels["density"], "explained"),
                lambda start: None if start is None else start.real,
            )

    def _fail(self, error: BaseException) -> None:
        self._status.value = alert(explain(error))
