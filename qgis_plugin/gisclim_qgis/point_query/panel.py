"""The panel of the sun and the night at a place."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsMapLayerProxyModel, QgsProcessingException, QgsProject
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtCore import QDate, Qt
from qgis.PyQt.QtWidgets import QDateEdit

from ..inputs.dem_guess import is_result, likely_dem
from ..inputs.layers import assigned_crs, assigned_voids
from ..outputs.tree import shown_run
from . import scenario, words
from .charts import Charts
from .click_panel import WGS84, ClickPanel
from .plot import Answer


class Panel(ClickPanel):
    invitation = "Click the map to see the horizon, the sun's path and the night's needle ice there."
    form = "run"

    def __init__(self, iface: Any) -> None:
        super().__init__("gisclim: sun and frost at a place", iface, Charts())
        self.setObjectName("gisclimPanel")
        self._dem_arguments: dict[str, list[str]] = {}
        self._mapped = self._inherits = self._followed = ""
        self.dem, self.date = QgsMapLayerComboBox(), QDateEdit(QDate.currentDate())
        self.dem.setFilters(QgsMapLayerProxyModel.Filter.RasterLayer)
        self.dem.setAllowEmptyLayer(True)
        self.dem.setLayer(None)
        self.dem.setToolTip("Elevation model (DEM)")
        self.date.setCalendarPopup(True)
        self.date.setDisplayFormat("yyyy-MM-dd")
        self.date.setKeyboardTracking(False)
        self.date.setToolTip("The day, and the night that follows it")
        self._lay_out([self.dem, self.date])
        self.dem.layerChanged.connect(self._look)
        self.date.dateChanged.connect(self._look)

    def begin(self) -> None:
        super().begin()
        self.dem.setLayer(likely_dem(self.dem.currentLayer()))

    def _follow_run(self) -> None:
        """Take the date of the run that shows, once, so that the user can still choose another."""
        group, _, period, _ = shown_run(QgsProject.instance().layerTreeRoot())
        day = QDate.fromString(period[:10], Qt.DateFormat.ISODate)
        if group is not None and group.name() != self._followed and day.isValid():
            self._followed = group.name()
            self.date.blockSignals(True)
            self.date.setDate(day)
            self.date.blockSignals(False)

    def _arguments(self, dem: Any) -> list[str]:
        """With the soil, the sky and the typed weather of the run that shows, if that was made from this DEM."""
        key = repr((dem.source(), assigned_crs(dem), assigned_voids(dem)))
        if key not in self._dem_arguments:
            self._dem_arguments = {key: scenario.dem_arguments(dem)}
        own = self._dem_arguments[key]
        group, command, _, given = shown_run(QgsProject.instance().layerTreeRoot())
        taken = scenario.inherited(command, given) if own[0] in given else []
        self._inherits = f"Settings from “{group.name()}”: {' '.join(taken).replace('=', ' ')}." if taken else ""
        wgs84 = QgsCoordinateReferenceSystem(WGS84)
        self._mapped = "" if group is None else scenario.mapped_night(group, self._place, wgs84)
        return own + taken

    def _request(self) -> Mapping[str, Any] | None:
        if self._place is None:
            return None
        if self.dem.currentLayer() is None or is_result(self.dem.currentLayer()):
            raise QgsProcessingException("Choose the DEM above.")
        place, date = [self._place.y(), self._place.x()], self.date.date().toString(Qt.DateFormat.ISODate)
        return {"look": {"arguments": self._arguments(self.dem.currentLayer()), "at": place, "date": date}}

    def _show(self, answer: Answer) -> None:
        lines = words.ground_of(answer), words.day_of(answer), words.night_of(answer), self._mapped
        self._say("\n".join(filter(None, lines)))
        self.charts.show_answer(answer)
        self.notes.setText(self._in_words("\n\n".join(filter(None, [self._inherits, *answer["assumptions"]]))))
