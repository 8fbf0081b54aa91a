"""The panel of the winter at a place, under the weather and the settings of a season run."""

from __future__ import annotations

import csv
from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException, QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QFileDialog, QLabel, QPushButton

from .. import messages
from ..inputs.dem_guess import likely_dem
from ..outputs.seasons import seasons
from ..units import with_unit
from ..windows.opening import open_dialog
from . import words
from .click_panel import ClickPanel
from .plot import Answer
from .winter_charts import WinterCharts

_NO_RUN = (
    "This project has no season run yet. Run “Soil frost and snow” with a DEM and a weather record, or load an "
    "earlier run with Raster > gisclim > Open results from a folder. Then click the map."
)
_QUICK_LOOK = 500
"""Representative cells."""
_PLOTTED = (
    "The curves show the daily mean of the snow depth and the temperatures, and the daily maximum of the frost or thaw "
    "depth and the needle ice. The surface is that of the ground, under any snow or plants."
)


def _figure(total: Answer, value: float | None) -> str:
    if value is None:
        return "no value"
    if total["classes"]:
        return str(total["classes"][round(value)])
    return with_unit(value, total["unit"])


def _table(totals: list[Answer]) -> str:
    keys = ["value", "mapped"] if any(total["mapped"] is not None for total in totals) else ["value"]
    rows = [["<b>Whole run</b>", "<b>This cell</b>", "<b>Map</b>"][: 1 + len(keys)]]
    for total in totals:
        texts = [total["title"].partition(",")[0], *(_figure(total, total[key]) for key in keys)]
        rows.append([escape(text) for text in texts])
    cells = (
        f"<td>{name}</td>" + "".join(f"<td align=right nowrap>&nbsp;&nbsp;{text}</td>" for text in own)
        for name, *own in rows
    )
    return f"<table width=100% cellspacing=1><tr>{'</tr><tr>'.join(cells)}</tr></table>"


def _validation(curves: list[Answer]) -> list[str]:
    titles: dict[str, list[str]] = {}
    for curve in curves:
        titles.setdefault(curve["validation"], []).append(curve["title"].partition(",")[0])
    return [f"{', '.join(own)}: {text}" for text, own in titles.items()]


def write_days(answer: Answer, path: Path) -> None:
    """Each day's mean, minimum and maximum, in columns that name their unit."""
    columns = {
        f"{curve['name']}_{statistic} ({curve['unit']})": curve[statistic]
        for curve in answer["curves"]
        for statistic in ("mean", "min", "max")
    }
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([["date", *columns], *zip(answer["dates"], *columns.values())])


class WinterPanel(ClickPanel):
    invitation = "Click the map to plot the snow, ground temperatures, frost and needle ice there through the season."
    form = "soil"
    charts: WinterCharts

    def __init__(self, iface: Any) -> None:
        super().__init__("gisclim: winter at a place", iface, WinterCharts())
        self.run, self.year, self.totals = QComboBox(), QComboBox(), QLabel()
        self._start, self._save = QPushButton("Run a season…"), QPushButton("Save the days as CSV…")
        self.setObjectName("gisclimWinterPanel")
        self._followed = ""
        self.run.setToolTip("The season run whose weather and settings are used")
        self.run.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.year.setToolTip("The period to plot")
        self.year.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.totals.setTextFormat(Qt.TextFormat.RichText)
        self.totals.setWordWrap(True)
        self._lay_out([self.run, self.year], [self._start], [self.totals, self._save])
        self.run.activated.connect(self._look)
        self.year.currentIndexChanged.connect(lambda: self.charts.show_span(self.year.currentData() or ""))
        self._start.clicked.connect(self._start_a_run)
        self._save.clicked.connect(self._save_days)
        self._canvas.layersChanged.connect(self._notice_first_run)

    def shut_down(self) -> None:
        self._canvas.layersChanged.disconnect(self._notice_first_run)
        super().shut_down()

    def _notice_first_run(self) -> None:
        if not self._start.isHidden() and seasons():
            self._follow_run()
            self._say(self.invitation)

    def begin(self) -> None:
        """The engine reads the run's inputs before the first click, and says if one is missing."""
        self._say(self.invitation)
        super().begin()
        self._look()

    def _follow_run(self) -> None:
        """Take a run when it is first shown, so that the user can still choose another."""
        chosen, found = self.run.currentData(), seasons()
        shown = next((str(season.folder) for season in found if season.is_shown), "")
        if shown and shown != self._followed:
            chosen = shown
        self._followed = shown
        self.run.clear()
        for season in found:
            self.run.addItem(season.name, str(season.folder))
        self.run.setCurrentIndex(max(self.run.findData(chosen), 0))
        self.run.setVisible(bool(found))

    def _request(self) -> Mapping[str, Any] | None:
        if not self.run.count():
            raise QgsProcessingException(_NO_RUN)
        place = None if self._place is None else [self._place.y(), self._place.x()]
        return {"season": {"folder": self.run.currentData(), "at": place}}

    def _say(self, text: str) -> None:
        super()._say(text)
        self._start.setVisible(text == _NO_RUN)
        for widget in (self.year, self.totals, self._save):
            widget.hide()

    def _offer_years(self, years: list[str]) -> None:
        chosen = self.year.currentData()
        self.year.clear()
        self.year.addItem("Whole run", "")
        for year in years:
            self.year.addItem(year[:4] if year[:4] == year[11:15] else f"{year[:4]}/{year[13:15]}", year)
        self.year.setCurrentIndex(max(self.year.findData(chosen), 0))
        self.year.setVisible(len(years) > 1)

    def _show(self, answer: Answer) -> None:
        self._say(f"{words.ground_of(answer)}. Cover: {answer['cover']}.")
        self._offer_years(answer["years"])
        self.charts.show_answer(answer)
        self.totals.setText(_table(answer["totals"]) + "".join(f"<p>{escape(text)}</p>" for text in answer["notes"]))
        self.notes.setText("\n\n".join([_PLOTTED, *_validation(answer["curves"])]))
        self.totals.show()
        self._save.show()

    def _start_a_run(self) -> None:
        dem = likely_dem()
        open_dialog("soil", **({} if dem is None else {"DEM": dem.id(), "CLUSTERS": _QUICK_LOOK}))

    def _save_days(self) -> None:
        answer, start = self.charts.answer, Path(QgsProject.instance().homePath() or Path.home(), "winter.csv")
        path, _ = QFileDialog.getSaveFileName(self, "Save the days", str(start), "CSV (*.csv)")
        try:
            if path:
                write_days(answer, Path(path))
        except OSError as error:
            messages.warn(f"{path} cannot be written ({error.strerror}).")
