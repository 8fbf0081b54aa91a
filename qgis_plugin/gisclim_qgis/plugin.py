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
from qgis.PyQt.QtWidgets import QFileDialog, QMenu

from . import messages, package, profile
from .algorithm import name_of
from .engine.child import EngineError
from .engine.finding import version_of
from .inputs.forms import FORMS
from .outputs.keeping import offer_to_keep
from .outputs.loading import list_pages_again, open_folder
from .outputs.series import Stepper
from .outputs.tree import Doorkeeper
from .point_query.panel import Panel
from .provider import Provider
from .setup_dialog import SetupDialog
from .windows.manual import Manual

_MENU = (
    ("terrain", "radiation", "point", "calibrate"),
    ("weather", "needle-ice", "column", "soil"),
    ("glaciers", "sites", "snow katabatic", "snow surface"),
)


class Plugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self._menu: Any = None
        self._setup: SetupDialog | None = None
        self._panel: Panel | None = None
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
        for button in (self._button, self._query_button):
            self._iface.addToolBarIcon(button)

    def _fill_menu(self) -> None:
        self._menu = QMenu("gisclim", self._iface.mainWindow())
        self._menu.setIcon(QIcon(package.ICON))
        self._button = self._add_algorithm("run")
        self._button.setIcon(QIcon(package.ICON))
        self._button.setObjectName("gisclimButton")
        self._button.setToolTip("<b>gisclim</b><br>Terrain, radiation and frost maps and a report, from the active DEM")
        self._query_button = self._menu.addAction(QIcon(package.QUERY_ICON), "Sun and frost at a place", self._query)
        self._query_button.setObjectName("gisclimProbe")
        self._query_button.setCheckable(True)
        self._query_button.setToolTip("<b>gisclim</b><br>Click the map for the horizon, the sun's path and the night")
        self._menu.addAction("Open results from a folder…", self._open_results)
        for commands in _MENU:
            self._menu.addSeparator()
            for command in commands:
                self._add_algorithm(command)
        self._menu.addSeparator()
        self._add_algorithm("demo")
        self._menu.addAction("Manual", partial(self._manual.open, "qgis.md"))
        self._menu.addAction("Set up the engine…", self._set_up)

    def _add_algorithm(self, command: str) -> Any:
        return self._menu.addAction(f"{FORMS[command].title}…", partial(self._open, command))

    def unload(self) -> None:
        if self._setup is not None:
            self._setup.shut_down()
            self._setup.deleteLater()
        if self._panel is not None:
            self._panel.shut_down()
            self._iface.removeDockWidget(self._panel)
            self._panel.deleteLater()
        if self._menu is not None:
            QgsProject.instance().projectSaved.disconnect(offer_to_keep)
            self._iface.projectRead.disconnect(list_pages_again)
            for helper in (self._manual, self._doorkeeper, self._stepper):
                helper.stop()
            self._iface.mainWindow().removeToolBar(self._stepper)
            self._stepper.deleteLater()
            for button in (self._button, self._query_button):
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
                text = f"The engine is gisclim {version}, and the plugin needs {package.version()}."
                messages.offer(
                    self._iface.messageBar(), text, "Set up the engine", self._set_up, Qgis.MessageLevel.Warning
                )

    def _open(self, command: str) -> None:
        from qgis import processing, utils

        if not utils.isPluginLoaded("processing"):
            messages.warn("Switch on the Processing plugin first, in Plugins > Manage and Install Plugins.")
        elif self._has_engine(partial(self._open, command)):
            # Not exec(): of two nested dialogs, the first could be deleted while it still waits for the second.
            processing.createAlgorithmDialog(f"gisclim:{name_of(command)}").show()

    def _query(self) -> None:
        self._query_button.setChecked(False)
        if self._has_engine(self._query):
            if self._panel is None:
                self._panel = Panel(self._iface)
                self._panel.tool.setAction(self._query_button)
                self._iface.addTabifiedDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self._panel, [], True)
            self._panel.begin()
            self._query_button.setChecked(True)

    def _open_results(self) -> None:
        start = QgsProject.instance().absolutePath()
        folder = QFileDialog.getExistingDirectory(self._iface.mainWindow(), "Open gisclim's results", start)
        try:
            if folder and not open_folder(Path(folder)):
                messages.warn(f"{folder} holds no results of gisclim's. Choose the folder that a run wrote.")
        except OSError as error:
            messages.warn(f"{folder} cannot be read ({error.strerror}).")

    def _set_up(self, then: Callable[[], None] | None = None) -> None:
        if self._setup is None:
            self._setup = SetupDialog(self._iface.mainWindow())
        self._setup.offer(then)
