"""A docked panel with a map tool, which asks the engine about the place that is clicked."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsProcessingException,
    QgsProject,
)
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsMapToolEmitPoint, QgsVertexMarker
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QDockWidget, QHBoxLayout, QLabel, QScrollArea, QVBoxLayout, QWidget

from .. import profile
from ..engine.assistant import Assistant
from ..engine.child import EngineError
from ..inputs.dialog import Dialog
from .plot import Answer, Figure

WGS84 = "EPSG:4326"


def plain_label() -> Any:
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setWordWrap(True)
    return label


class ClickPanel(QDockWidget):
    invitation = ""
    form = ""
    """The dialog whose labels replace the flags in the engine's messages."""

    def __init__(self, title: str, iface: Any, charts: Figure) -> None:
        super().__init__(title, iface.mainWindow())
        self._canvas = iface.mapCanvas()
        self._assistant: Assistant | None = None
        self._place: Any = None
        """In WGS 84."""
        self._is_busy = self._is_outdated = False
        self.summary, self.charts, self.warnings, self.notes = plain_label(), charts, plain_label(), plain_label()
        self._marker = QgsVertexMarker(self._canvas)
        self._marker.setColor(QColor("#00e000"))
        self._marker.setPenWidth(3)
        self._marker.setIconSize(14)
        self._marker.hide()
        self.tool = QgsMapToolEmitPoint(self._canvas)
        self.tool.canvasClicked.connect(self._clicked)
        self._canvas.destinationCrsChanged.connect(self._marker.hide)

    def _follow_run(self) -> None:
        """Take over the run that is shown."""
        raise NotImplementedError

    def _request(self) -> Mapping[str, Any] | None:
        """None if there is nothing to ask. An EngineError or a QgsProcessingException is shown to the user."""
        raise NotImplementedError

    def _show(self, answer: Answer) -> None:
        raise NotImplementedError

    def _lay_out(self, choices: Sequence[Any], above: Sequence[Any] = (), below: Sequence[Any] = ()) -> None:
        """With a row of `choices` at the top, and further widgets above and below the charts."""
        notes, row, body, scrolled = QgsCollapsibleGroupBoxBasic("Assumptions"), QHBoxLayout(), QWidget(), QScrollArea()
        QVBoxLayout(notes).addWidget(self.notes)
        notes.setCollapsed(True)
        for choice in choices:
            row.addWidget(choice, int(choice is choices[0]))
        layout = QVBoxLayout(body)
        layout.addLayout(row)
        for widget in (self.summary, self.warnings, *above, self.charts, *below, notes):
            layout.addWidget(widget, int(widget is self.charts))
        scrolled.setWidget(body)
        scrolled.setWidgetResizable(True)
        scrolled.setMinimumWidth(self.charts.minimumSizeHint().width() + 2 * self.fontMetrics().height() + 8)
        self.setWidget(scrolled)
        self._say(self.invitation)

    def begin(self) -> None:
        """The engine starts now, while the user aims."""
        self.show()
        self.raise_()
        self._place = None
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
        self._say(self.invitation)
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
            self._assistant, self._is_busy = Assistant(profile.engine(), profile.proxy_variables()), False
            self._assistant.answered.connect(self._answered)
        return self._assistant

    def _clicked(self, point: Any) -> None:
        crs = self._canvas.mapSettings().destinationCrs()
        if not crs.isValid():
            self._say("The project has no CRS, so the click cannot be located. Set one in Project > Properties.")
            return
        try:
            to_wgs84 = QgsCoordinateTransform(crs, QgsCoordinateReferenceSystem(WGS84), QgsProject.instance())
            self._place = to_wgs84.transform(point)
        except QgsCsException:
            self._say("That place is not on the Earth.")
            return
        self._marker.setCenter(point)
        self._marker.show()
        self.raise_()
        self._follow_run()
        self._look()

    def _look(self) -> None:
        """Only the last of several quick clicks is asked for."""
        self._is_outdated = self._is_busy
        if self._is_busy:
            return
        try:
            if (request := self._request()) is None:
                return
            self._engine().ask(request)
        except (EngineError, QgsProcessingException) as error:
            self._say(str(error))
            return
        self._is_busy = True
        if self.charts.answer:
            self.widget().setEnabled(False)
        else:
            self._say("Computing… The first place takes a few seconds, or a few minutes with a new engine.")

    def _in_words(self, text: str) -> str:
        return Dialog(self.form).in_words(text)

    def _say(self, text: str) -> None:
        """In place of any earlier answer."""
        self.widget().setEnabled(True)
        self.summary.setText(self._in_words(text))
        self.charts.show_answer({})
        self.warnings.hide()
        self.warnings.clear()
        self.notes.clear()

    def _answered(self, answer: Answer) -> None:
        self._is_busy = False
        if self._is_outdated:
            self._look()
        elif "error" in answer or not answer:
            self._say(answer.get("error", self.invitation))
        else:
            self._show(answer)
            self.warnings.setText(self._in_words("\n".join(f"Warning: {text}" for text in answer["warnings"])))
            self.warnings.setVisible(bool(answer["warnings"]))
