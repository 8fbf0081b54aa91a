"""What the map shows, and the tools that act on it."""

from qgis import core
from qgis.PyQt import QtCore
from qgis.PyQt.QtCore import QDate, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QDockWidget,
    QPushButton,
    QToolBar,
)

from . import canvas, project, window
from .layers import _layer


def drawn_labels():
    QTest.qWait(50)
    canvas.zoomToFullExtent()
    canvas.refresh()
    QTest.qWait(50)
    canvas.waitWhileRendering()
    results = canvas.labelingResults()
    return sorted(label.labelText for label in results.labelsWithinRect(canvas.extent())) if results else []


def _settle():
    QTest.qWait(50)
    canvas.refresh()
    QTest.qWait(50)
    canvas.waitWhileRendering()


def drawn_layers():
    _settle()
    return [layer.name() for layer in canvas.layers()]


def look_at(name, crs=None, zoom=1):
    QTest.qWait(50)
    project.setCrs(core.QgsCoordinateReferenceSystem(crs) if crs else _layer(name).crs())
    canvas.setExtent(canvas.mapSettings().layerExtentToOutputExtent(_layer(name), _layer(name).extent()))
    canvas.zoomByFactor(zoom)
    _settle()


def _pixel_of(latitude, longitude):
    to_map = core.QgsCoordinateTransform(core.QgsCoordinateReferenceSystem("EPSG:4326"), project.crs(), project)
    point = canvas.getCoordinateTransform().transform(to_map.transform(longitude, latitude))
    return QtCore.QPoint(round(point.x()), round(point.y()))


def colour_at(latitude, longitude):
    _settle()
    return canvas.grab().toImage().pixelColor(_pixel_of(latitude, longitude)).name()


def colour_in_a_layout(name, *days):
    """In the middle of a picture, of the time between two days if they are given. The plugin has no say in that."""
    settings = core.QgsMapSettings(canvas.mapSettings())
    if days:
        times = (QtCore.QDateTime.fromString(f"{day}T00:00:00Z", Qt.DateFormat.ISODate) for day in days)
        settings.setIsTemporal(True)
        settings.setTemporalRange(core.QgsDateTimeRange(*times, True, False))
    settings.setLayers([_layer(name)])
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job.renderedImage().pixelColor(_pixel_of(47, 9)).name()


def is_picking():
    return canvas.mapTool().metaObject().className() == "QgsProcessingPointMapTool"


def click_map(latitude, longitude):
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=_pixel_of(latitude, longitude))


def _panel():
    return window.findChild(QDockWidget, "gisclimPanel")


def panel():
    """None while it computes."""
    found = _panel()
    if found is None or not found.widget().isEnabled() or found.summary.text().startswith("Computing"):
        return None
    found.charts.grab()
    texts = {name: getattr(found, name).text() for name in ("summary", "warnings", "notes")}
    return {**texts, "answer": found.charts.answer, "date": found.date.text()}


def _winter():
    return window.findChild(QDockWidget, "gisclimWinterPanel")


def winter():
    """None while it computes."""
    found = _winter()
    if found is None or not found.widget().isEnabled() or found.summary.text().startswith("Computing"):
        return None
    found.charts.grab()
    texts = {name: getattr(found, name).text() for name in ("summary", "warnings", "notes", "totals")}
    readings = [found.charts.reading_at(share * found.charts.width()) for share in (0.15, 0.9)]
    return {**texts, "answer": found.charts.answer, "run": found.run.currentText(), "readings": readings}


def choose_in_winter(box, text):
    box = getattr(_winter(), box)
    assert box.isVisible() and box.findText(text) >= 0, [box.itemText(row) for row in range(box.count())]
    box.setCurrentText(text)
    box.activated.emit(box.currentIndex())


def press_in_winter(text):
    (button,) = [item for item in _winter().findChildren(QPushButton) if item.text() == text and item.isVisible()]
    QtCore.QTimer.singleShot(0, button.click)


def set_panel_date(year, month, day):
    _panel().date.setDate(QDate(year, month, day))


def close_panel():
    _panel().close()


def _stepper():
    return window.findChild(QToolBar, "gisclimSeries")


def stepper():
    """The band that it names, or None while it is hidden."""
    _settle()
    return _stepper().label.text() if _stepper().isVisible() else None


def press_in_stepper(text):
    (action,) = [action for action in _stepper().actions() if action.text() == text]
    QTest.mouseClick(_stepper().widgetForAction(action), Qt.MouseButton.LeftButton)


def next_frame():
    canvas.temporalController().next()


def is_temporal(name):
    return _layer(name).temporalProperties().isActive()
