"""The plugin's buttons and menu."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QDockWidget, QFileDialog, QMenu

from . import messages, package, profile
from .engine.child import EngineError
from .engine.finding import version_of
from .inputs.forms import FORMS
from .outputs.keeping import offer_to_keep
from .outputs.loading import list_pages_again, open_folder
from .outputs.series import Stepper
from .outputs.tree import Doorkeeper
from .point_query.click_panel import ClickPanel
from .point_query.panel import Panel
from .point_query.winter_panel import WinterPanel
from .provider import Provider
from .setup_dialog import SetupDialog
from .windows.manual import Manual
from .windows.opening import open_dialog

_MENU = (
    ("terrain", "radiation", "point", "calibrate"),
    ("weather", "needle-ice", "column"),
    ("soil", "points", "warming"),
    ("glaciers", "sites", "snow katabatic", "snow surface"),
)


class Plugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self._menu: Any = None
        self._setup: SetupDialog | None = None
        self._panels: dict[Any, ClickPanel] = {}
        """By their buttons."""
        self._checked_engine: Path | None = None

    def initProcessing(self) -> None:
        """All that qgis_process calls."""
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        self._manual, self._doorkeeper = Manual(self._iface.mainWindow()), Doorkeeper()
        self._stepper = Stepper(self._iface)
        self._iface.addToolBar(self._stepper)
        QgsProject.instance().projectSaved.connect(offer_to_keep)
        self._iface.projectRead.connect(list_pages_again)
        self._fill_menu()
        self._iface.rasterMenu().addMenu(self._menu)
        for button in self._buttons:
            self._iface.addToolBarIcon(button)

    def _fill_menu(self) -> None:
        self._menu = QMenu("gisclim", self._iface.mainWindow())
        self._menu.setIcon(QIcon(package.ICON))
        run = self._add_algorithm("run")
        run.setIcon(QIcon(package.ICON))
        sun = self._add_tool(Panel, "Sun and frost at a place", package.QUERY_ICON)
        winter = self._add_tool(WinterPanel, "Winter at a place", package.WINTER_ICON)
        self._buttons = run, sun, winter
        for button, name, tip in (
            (run, "gisclimButton", "Map the terrain, radiation and frost of the active DEM, with a report"),
            (sun, "gisclimProbe", "Click the map for the horizon, the sun's path and the night"),
            (winter, "gisclimWinter", "Click the map for the snow and frost of a season run"),
        ):
            button.setObjectName(name)
            button.setToolTip(f"<b>gisclim</b><br>{tip}")
        self._menu.addAction("Open results from a folder…", self._open_results)
        for forms in _MENU:
            self._menu.addSeparator()
            for form in forms:
                self._add_algorithm(form)
        self._menu.addSeparator()
        self._add_algorithm("demo")
        self._menu.addAction("Manual", partial(self._manual.open, "qgis.md"))
        self._menu.addAction("Set up the engine…", lambda: self._set_up())

    def _add_algorithm(self, form: str) -> Any:
        return self._menu.addAction(f"{FORMS[form].title}…", lambda: self._open(form))

    def _add_tool(self, panel: Callable[[Any], ClickPanel], title: str, icon: str) -> Any:
        button = self._menu.addAction(QIcon(icon), title)
        button.setCheckable(True)
        button.triggered.connect(lambda: self._take_tool(panel, button))
        return button

    def unload(self) -> None:
        if self._setup is not None:
            self._setup.shut_down()
            self._setup.deleteLater()
        for panel in self._panels.values():
            panel.shut_down()
            self._iface.removeDockWidget(panel)
            panel.deleteLater()
        if self._menu is not None:
            QgsProject.instance().projectSaved.disconnect(offer_to_keep)
            self._iface.projectRead.disconnect(list_pages_again)
            for helper in (self._manual, self._doorkeeper, self._stepper):
                helper.stop()
            self._iface.mainWindow().removeToolBar(self._stepper)
            self._stepper.deleteLater()
            for button in self._buttons:
                self._iface.removeToolBarIcon(button)
            self._iface.rasterMenu().removeAction(self._menu.menuAction())
            self._menu.deleteLater()
        QgsApplication.processingRegistry().removeProvider("gisclim")

    def _has_engine(self, then: Callable[[], None]) -> bool:
        """If not, offer to install it, and carry on with `then`."""
        try:
            engine = profile.engine()
        except EngineError:
            self._set_up(then)
            return False
        if engine != self._checked_engine:
            self._checked_engine = engine
            self._check_version(engine)
        return True

    def _check_version(self, engine: Path) -> None:
        """An upgrade of the plugin leaves the engine as it was. One that fails will say why when it is run."""
        with suppress(EngineError):
            if (version := version_of(engine, lambda: False)) != package.version():
                text = f"The engine is gisclim {version}, but the plugin needs {package.version()}."
                messages.offer(
                    self._iface.messageBar(), text, "Set up the engine", self._set_up, Qgis.MessageLevel.Warning
                )

    def _open(self, form: str) -> None:
        if self._has_engine(partial(self._open, form)):
            open_dialog(form)

    def _take_tool(self, panel: Callable[[Any], ClickPanel], button: Any) -> None:
        button.setChecked(False)
        if self._has_engine(partial(self._take_tool, panel, button)):
            if button not in self._panels:
                self._panels[button] = panel(self._iface)
                self._panels[button].tool.setAction(button)
                self._dock(self._panels[button])
            self._panels[button].begin()
            button.setChecked(True)

    def _dock(self, panel: ClickPanel) -> None:
        """In a tab with the Results Viewer, which would otherwise take half of the height when a run opens it."""
        window, right = self._iface.mainWindow(), Qt.DockWidgetArea.RightDockWidgetArea
        self._iface.addTabifiedDockWidget(right, panel, [], True)
        viewer = window.findChild(QDockWidget, "ResultsDock")
        if viewer is not None and not viewer.isFloating() and window.dockWidgetArea(viewer) == right:
            window.tabifyDockWidget(viewer, panel)

    def _open_results(self) -> None:
        start = QgsProject.instance().absolutePath()
        folder = QFileDialog.getExistingDirectory(self._iface.mainWindow(), "Open gisclim's results", start)
        try:
            if folder and not open_folder(Path(folder)):
                messages.warn(f"{folder} has no gisclim results. Choose the folder that a run wrote.")
        except OSError as error:
            messages.warn(f"{folder} cannot be read ({error.strerror}).")

    def _set_up(self, then: Callable[[], None] | None = None) -> None:
        if self._setup is None:
            self._setup = SetupDialog(self._iface.mainWindow())
        self._setup.offer(then)
