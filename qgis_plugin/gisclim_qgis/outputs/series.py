"""Stepping through the bands of a series, by a slider or by the Temporal Controller."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsDateTimeRange,
    QgsInterval,
    QgsPalettedRasterRenderer,
    QgsProject,
    QgsRasterLayer,
    QgsSingleBandPseudoColorRenderer,
    QgsTemporalNavigationObject,
    QgsUnitTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime, QTimer
from qgis.PyQt.QtWidgets import QDockWidget, QLabel, QSlider, QToolBar

from .stored import Stored, stored_in

_KNOWS_TIMES_OF_BANDS = Qgis.QGIS_VERSION_INT >= 33800
_SLIDER_WIDTH = 240
_STEPPED = QgsSingleBandPseudoColorRenderer, QgsPalettedRasterRenderer


def prepare_series(layer: Any) -> None:
    """An older QGIS would show a clock beside the layer, and heed none of its times."""
    if not _KNOWS_TIMES_OF_BANDS:
        layer.temporalProperties().setIsActive(False)


def _switch_times_on(layers: list[Any]) -> None:
    """QGIS 3.44 reads the bands' times from the style beside a file, and then switches them off."""
    root = QgsProject.instance().layerTreeRoot()
    for layer in layers if _KNOWS_TIMES_OF_BANDS else ():
        is_new = root.findLayer(layer.id()) is None  # one from a saved project stays as it was saved
        if is_new and _bands_of(layer) and layer.temporalProperties().fixedRangePerBand():
            layer.temporalProperties().setIsActive(True)


def _bands_of(layer: Any) -> tuple[str, ...]:
    """None but for a series of gisclim's whose band can be set, however it came into the project."""
    can_step = isinstance(layer, QgsRasterLayer) and isinstance(layer.renderer(), _STEPPED)
    stored = stored_in(Path(layer.source())) if can_step and layer.bandCount() > 1 else Stored()
    return stored.bands if stored.is_result else ()


def _set_band(layer: Any, band: int) -> None:
    renderer = layer.renderer()
    if isinstance(renderer, QgsPalettedRasterRenderer):  # whose band cannot be set before QGIS 3.38
        other = QgsPalettedRasterRenderer(layer.dataProvider(), band, renderer.classes())
        other.copyCommonProperties(renderer)
        layer.setRenderer(other)
    else:
        (renderer.setInputBand if hasattr(renderer, "setInputBand") else renderer.setBand)(band)


def _days_of(band: str) -> tuple[QDate, QDate] | None:
    """Its first day, and the one after its last."""
    found = re.fullmatch(r"(\d{4}-\d\d)(-\d\d)?(?:/(\d{4}-\d\d-\d\d))?(?: \(.*\))?", band)
    if not found:
        return None
    first = QDate.fromString(found[1] + (found[2] or "-01"), Qt.DateFormat.ISODate)
    last = QDate.fromString(found[3], Qt.DateFormat.ISODate) if found[3] else first
    return first, last.addDays(1) if found[2] else first.addMonths(1)


def _midnight(day: QDate) -> QDateTime:
    return QDateTime(day, QTime(0, 0), Qt.TimeSpec.UTC)


def _touches(frame: Any, start: QDateTime, end: QDateTime) -> bool:
    """QGIS's own test would count the band that starts as the frame ends."""
    return bool((start < frame.end() or start <= frame.begin()) and frame.begin() < end)


class Stepper(QToolBar):
    """It shows itself while a series does. The other series with the same bands keep in step."""

    def __init__(self, iface: Any) -> None:
        super().__init__("gisclim series", iface.mainWindow())
        self.setObjectName("gisclimSeries")
        self._iface, self._canvas = iface, iface.mapCanvas()
        self._bands: tuple[str, ...] = ()
        self.label, self.slider = QLabel(), QSlider(Qt.Orientation.Horizontal)
        self.label.setTextFormat(Qt.TextFormat.PlainText)
        self.label.setMargin(4)
        self.slider.setFixedWidth(_SLIDER_WIDTH)
        self.slider.setPageStep(1)
        self.slider.setAccessibleName("Band of the series")
        self._steps = [
            self.addAction("◀", lambda: self.slider.setValue(self.slider.value() - 1)),
            self.addWidget(self.slider),
        ]
        self._steps.append(self.addAction("▶", lambda: self.slider.setValue(self.slider.value() + 1)))
        self._animate = self.addAction("Animate", self._hand_to_controller)
        self._animate.setToolTip("Play the series with the Temporal Controller")
        self.addWidget(self.label)
        self.slider.valueChanged.connect(self._show_band)
        self._canvas.layersChanged.connect(self._follow_layers)
        self._canvas.temporalRangeChanged.connect(self._follow_time)
        QgsProject.instance().layersAdded.connect(_switch_times_on)
        self.toggleViewAction().setVisible(False)
        QTimer.singleShot(0, self._follow_layers)

    def stop(self) -> None:
        QgsProject.instance().layersAdded.disconnect(_switch_times_on)
        self._canvas.layersChanged.disconnect(self._follow_layers)
        self._canvas.temporalRangeChanged.disconnect(self._follow_time)

    def _follow_layers(self) -> None:
        shown = next((layer for layer in self._canvas.layers() if _bands_of(layer)), None)
        self._bands = _bands_of(shown)
        self.setVisible(bool(self._bands))
        if shown is not None:
            self.slider.blockSignals(True)
            self.slider.setRange(1, len(self._bands))
            self.slider.setValue(shown.renderer().usesBands()[0])
            self.slider.blockSignals(False)
            self.label.setText(self._bands[self.slider.value() - 1])
            self._animate.setVisible(all(map(_days_of, self._bands)))
            self._follow_time()

    def _show_band(self, band: int) -> None:
        self.label.setText(self._bands[band - 1])
        for layer in QgsProject.instance().mapLayers().values():
            if _bands_of(layer) == self._bands and layer.renderer().usesBands() != [band]:
                _set_band(layer, band)
                self._iface.layerTreeView().refreshLayerSymbology(layer.id())
                layer.triggerRepaint()

    def _follow_time(self) -> None:
        """The last band that the frame touches, as QGIS takes it. It keeps the legend true, and serves an old QGIS."""
        is_timed = self._canvas.mapSettings().isTemporal() and self._animate.isVisible()
        for step in self._steps:
            step.setEnabled(not is_timed)
        frame = self._canvas.temporalRange()
        for band, days in reversed(list(enumerate(map(_days_of, self._bands), 1))) if is_timed else ():
            if days and _touches(frame, *map(_midnight, days)):
                self.slider.setValue(band)
                return

    def _hand_to_controller(self) -> None:
        periods = [days for days in map(_days_of, self._bands) if days]
        start, end, longest = periods[0][0], periods[-1][1], max(first.daysTo(after) for first, after in periods)
        units, controller = QgsUnitTypes.TemporalUnit, self._canvas.temporalController()
        if longest > 31:  # snow years, of which the first may be a part
            start = periods[0][1].addYears(-1)
        elif longest > 1:
            start = QDate(start.year(), start.month(), 1)
        controller.setTemporalExtents(QgsDateTimeRange(_midnight(start), _midnight(end)))
        unit = units.TemporalYears if longest > 31 else units.TemporalMonths if longest > 1 else units.TemporalDays
        controller.setFrameDuration(QgsInterval(1, unit))
        controller.setNavigationMode(QgsTemporalNavigationObject.NavigationMode.Animated)
        controller.rewindToStart()
        panel = self._iface.mainWindow().findChild(QDockWidget, "Temporal Controller")
        if panel is not None:
            panel.show()
