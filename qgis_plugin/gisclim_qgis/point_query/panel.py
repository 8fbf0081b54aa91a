"""The docked panel, and the tool that asks it about the place that is clicked."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsMapLayerProxyModel,
    QgsProcessingException,
    QgsProject,
)
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsMapLayerComboBox, QgsMapToolEmitPoint, QgsVertexMarker
from qgis.PyQt.QtCore import QDate, Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QDateEdit, QDockWidget, QHBoxLayout, QLabel, QScrollArea, QVBoxLayout, QWidget

from .. import profile
from ..engine.assistant import Assistant
from ..engine.child import EngineError
from ..inputs.dem_guess import is_result, likely_dem
from ..inputs.dialog import Dialog
from ..inputs.layers import assigned_crs, assigned_voids
from ..outputs.tree import shown_run
from . import scenario, words
from .charts import Answer, Charts

_WGS84 = "EPSG:4326"
_INVITATION = "Click the map to see the horizon, the sun's path and the night's needle ice there."


def _label() -> Any:
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setWordWrap(True)
    return label


class Panel(QDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("gisclim: sun and frost at a place", iface.mainWindow())
        self.setObjectName("gisclimPanel")
        self._canvas = iface.mapCanvas()
        self._assistant: Assistant | None = None
        self._place: Any = None
        """In WGS 84."""
        self._is_busy = self._is_outdated = False
        self._dem_arguments: dict[str, list[str]] = {}
        self._mapped = self._inherits = self._followed = ""
        self._lay_out()
        self._marker = QgsVertexMarker(self._canvas)
        self._marker.setColor(QColor("#00e000"))
        self._marker.setPenWidth(3)
        self._marker.setIconSize(14)
        self._marker.hide()
        self.tool = QgsMapToolEmitPoint(self._canvas)
        self.tool.canvasClicked.connect(self._clicked)
        self._canvas.destinationCrsChanged.connect(self._marker.hide)
        self.dem.layerChanged.connect(self._look)
        self.date.dateChanged.connect(self._look)

    def _lay_out(self) -> None:
        self.dem, self.date = QgsMapLayerComboBox(), QDateEdit(QDate.currentDate())
        self.dem.setFilters(QgsMapLayerProxyModel.Filter.RasterLayer)
        self.dem.setAllowEmptyLayer(True)
        self.dem.setLayer(None)
        self.dem.setToolTip("Elevation model (DEM)")
        self.date.setCalendarPopup(True)
        self.date.setDisplayFormat("yyyy-MM-dd")
        self.date.setKeyboardTracking(False)
        self.date.setToolTip("The day, and the night that follows it")
        self.summary, self.charts, self.warnings, self.notes = _label(), Charts(), _label(), _label()
        assumptions, choices, body, scrolled = (
            QgsCollapsibleGroupBoxBasic("Assumptions"),
            QHBoxLayout(),
            QWidget(),
            QScrollArea(),
        )
        QVBoxLayout(assumptions).addWidget(self.notes)
        assumptions.setCollapsed(True)
        choices.addWidget(self.dem, 1)
        choices.addWidget(self.date)
        layout = QVBoxLayout(body)
        layout.addLayout(choices)
        for widget in (self.summary, self.charts, self.warnings, assumptions):
            layout.addWidget(widget, int(widget is self.charts))
        scrolled.setWidget(body)
        scrolled.setWidgetResizable(True)
        scrolled.setMinimumWidth(self.charts.minimumSizeHint().width() + 2 * self.fontMetrics().height() + 8)
        self.setWidget(scrolled)
        self._say(_INVITATION)

    def begin(self) -> None:
        """The engine starts now, while the user aims."""
        self.show()
        self.raise_()
        self._place = None
        self.dem.setLayer(likely_dem(self.dem.currentLayer()))
        self._follow_run()
        self._canvas.setMapTool(self.tool)
        try:
            self._engine()
        except EngineError as error:
            self._say(str(error))

    def closeEvent(self, event: Any) -> None:
        self._canvas.unsetMapTool(self.tool)
        self._marker.hide()
        self._place = None
        self._say(_INVITATION)
        if self._assistant is not None:
            self._assistant.close()
        self._assistant, self._is_busy = None, False
        super().closeEvent(event)

    def shut_down(self) -> None:
        self.close()
        self._canvas.destinationCrsChanged.disconnect(self._marker.hide)
        self._canvas.scene().removeItem(self._marker)

    def _engine(self) -> Assistant:
        if self._assistant is None or not self._assistant.is_running:
            self._assistant, self._is_busy = Assistant(profile.engine()), False
            self._assistant.answered.connect(self._answered)
        return self._assistant

    def _follow_run(self) -> None:
        """Take the date of the run that shows, once, so that the user can still choose another."""
        group, _, period, _ = shown_run(QgsProject.instance().layerTreeRoot())
        day = QDate.fromString(period[:10], Qt.DateFormat.ISODate)
        if group is not None and group.name() != self._followed and day.isValid():
            self._followed = group.name()
            self.date.blockSignals(True)
            self.date.setDate(day)
            self.date.blockSignals(False)

    def _clicked(self, point: Any) -> None:
        crs = self._canvas.mapSettings().destinationCrs()
        if not crs.isValid():
            self._say("The project has no CRS, so a click has no place on the Earth. Give it one.")
            return
        try:
            to_wgs84 = QgsCoordinateTransform(crs, QgsCoordinateReferenceSystem(_WGS84), QgsProject.instance())
            self._place = to_wgs84.transform(point)
        except QgsCsException:
            self._say("That place lies off the Earth.")
            return
        self._marker.setCenter(point)
        self._marker.show()
        self._follow_run()
        self._look()

    def _arguments(self, dem: Any) -> list[str]:
        """With the soil, the sky and the typed weather of the run that shows, if that was made from this DEM."""
        key = repr((dem.source(), assigned_crs(dem), assigned_voids(dem)))
        if key not in self._dem_arguments:
            self._dem_arguments = {key: scenario.dem_arguments(dem)}
        own = self._dem_arguments[key]
        group, command, _, given = shown_run(QgsProject.instance().layerTreeRoot())
        taken = scenario.inherited(command, given) if own[0] in given else []
        self._inherits = f"As in “{group.name()}”: {' '.join(taken).replace('=', ' ')}." if taken else ""
        wgs84 = QgsCoordinateReferenceSystem(_WGS84)
        self._mapped = "" if group is None else scenario.mapped_night(group, self._place, wgs84)
        return own + taken

    def _look(self) -> None:
        """Only the last of several quick clicks is asked for."""
        self._is_outdated = self._is_busy
        if self._place is None or self._is_busy:
            return
        if self.dem.currentLayer() is None or is_result(self.dem.currentLayer()):
            self._say("Choose the DEM above.")
            return
        try:
            place, date = [self._place.y(), self._place.x()], self.date.date().toString(Qt.DateFormat.ISODate)
            request = {"arguments": self._arguments(self.dem.currentLayer()), "at": place, "date": date}
            self._engine().ask({"look": request})
        except (EngineError, QgsProcessingException) as error:
            self._say(str(error))
            return
        self._is_busy = True
        if self.charts.answer:
            self.widget().setEnabled(False)
        else:
            self._say("Computing… The first place takes a few seconds, or minutes with a new engine.")

    def _say(self, text: str) -> None:
        self.widget().setEnabled(True)
        self.summary.setText(text)
        self.charts.show_answer({})
        self.warnings.clear()
        self.notes.clear()

    def _answered(self, answer: Answer) -> None:
        self._is_busy, in_words = False, Dialog("run").in_words
        if self._is_outdated:
            self._look()
        elif "error" in answer:
            self._say(in_words(answer["error"]))
        else:
            lines = words.ground_of(answer), words.day_of(answer), words.night_of(answer), self._mapped
            self._say(in_words("\n".join(filter(None, lines))))
            self.charts.show_answer(answer)
            self.warnings.setText(in_words("\n".join(f"Warning: {text}" for text in answer["warnings"])))
            self.notes.setText(in_words("\n\n".join(filter(None, [self._inherits, *answer["assumptions"]]))))
