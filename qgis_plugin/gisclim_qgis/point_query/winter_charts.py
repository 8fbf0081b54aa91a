"""Snow, temperatures, frost and needle ice at one place, day by day."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Sequence
from typing import Any

from qgis.PyQt.QtCore import QRectF, QSize
from qgis.PyQt.QtWidgets import QToolTip

from ..units import with_unit
from .plot import BLUE, GREY, INK, ORANGE, RED, Answer, Figure, Plot, round_ticks

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_MOST_TICKS = 6
_DAILY_PEAKS = ("frost_depth", "thaw_depth", "needle_height")
"""These are plotted as each day's maximum, and the others as each day's mean."""


def daily_values(curve: Answer) -> list[float]:
    return list(curve["max" if curve["name"] in _DAILY_PEAKS else "mean"])


def date_ticks(dates: Sequence[str]) -> dict[float, str]:
    """By position: some days of a short period, or else the starts of some months."""
    days = list(enumerate(map(dt.date.fromisoformat, dates)))
    months = [(index, day) for index, day in days if day.day == 1]
    if len(months) < 3:
        return {index: f"{day.day} {_MONTHS[day.month - 1]}" for index, day in days[:: math.ceil(len(days) / 4)]}
    step = next((step for step in (1, 2, 3, 6) if len(months) <= step * _MOST_TICKS), 0)
    step = step or 12 * math.ceil(len(months) / 12 / _MOST_TICKS)
    return {
        index: str(day.year) if day.month == 1 else _MONTHS[day.month - 1]
        for index, day in months
        if (12 * day.year + day.month - 1) % step == 0
    }


class WinterCharts(Figure):
    def __init__(self) -> None:
        super().__init__("Charts of the snow, the temperatures, the frost and the needle ice")
        self._span = ""
        self._last_plot: Plot | None = None
        self.setMouseTracking(True)

    def minimumSizeHint(self) -> QSize:
        line = self.fontMetrics().height()
        return QSize(23 * line, 24 * line)

    def show_span(self, span: str) -> None:
        """From its first date to its last, as 2024-09-01/2025-08-31. An empty one is the whole run."""
        self._span = span
        self.update()

    def _days(self) -> slice:
        """Without a few hours at either end, whose mean is not that of a day."""
        first, last, days = self._span[:10], self._span[11:21] or "9", zip(self.answer["dates"], self.answer["hours"])
        shown = [index for index, (date, hours) in enumerate(days) if first <= date <= last and hours > 12]
        return slice(shown[0], shown[-1] + 1) if shown else slice(None)

    def _plot(self, painter: Any, area: QRectF, title: str, up: tuple[float, float], most_ticks: int = 4) -> Plot:
        dates = self.answer["dates"][self._days()]
        plot = self._last_plot = Plot(painter, area, (0, max(len(dates) - 1, 1)), up)
        plot.frame(title, date_ticks(dates), round_ticks(min(up), max(up), most_ticks))
        return plot

    def _draw_amount(self, painter: Any, area: QRectF, curve: Answer, least: float, colours: tuple[str, str]) -> None:
        """A depth in the ground is drawn downwards."""
        values = daily_values(curve)[self._days()]
        most, across = max(least, 1.1 * max(values)), range(len(values))
        is_downwards = curve["name"] in ("frost_depth", "thaw_depth")
        plot = self._plot(
            painter, area, f"{curve['title']} ({curve['unit']})", (most, 0) if is_downwards else (0, most)
        )
        plot.fill_between(across, [0] * len(values), values, colours[0])
        plot.curve(enumerate(values), colours[1], 1)

    def _draw_temperatures(self, painter: Any, area: QRectF, curves: dict[str, Answer]) -> None:
        """Of the depths in the soil, only the middle one and the last."""
        in_soil = [curve for curve in curves.values() if curve["depth"]]
        lines = {"air": (curves["air_temperature"], GREY), "surface": (curves["ground_surface_temperature"], INK)}
        for curve, colour in zip(in_soil[(len(in_soil) - 1) // 2 :][:1] + in_soil[1:][-1:], (ORANGE, RED)):
            lines[f"{curve['depth']:g} cm"] = curve, colour
        means = {name: curve["mean"][self._days()] for name, (curve, _) in lines.items()}
        every = [0, *(value for values in means.values() for value in values)]
        plot = self._plot(painter, area, "Temperature (°C)", (min(every) - 1, max(every) + 1), 5)
        plot.key({name: colour for name, (_, colour) in lines.items()})
        for name, (_, colour) in lines.items():
            plot.curve(enumerate(means[name]), colour, 0.7 if name == "air" else 1.2)

    def _draw(self, painter: Any) -> None:
        curves = {curve["name"]: curve for curve in self.answer["curves"]}
        frozen = curves.get("frost_depth") or curves.get("thaw_depth")
        snow, warmth, *soil = self._rows(0, 0.23, 0.58, 0.8, 1) if frozen else self._rows(0, 0.45, 1)
        self._draw_amount(painter, snow, curves["snow_depth"], 0.1, ("#c6dbef", BLUE))
        self._draw_temperatures(painter, warmth, curves)
        if frozen:  # a glacier has no soil
            colours = ("#d5cce8", "#5b3a94") if "frost_depth" in curves else ("#f3d9b8", "#994e51")
            self._draw_amount(painter, soil[0], frozen, 0.05, colours)
            self._draw_amount(painter, soil[1], curves["needle_height"], 1, ("#bfe0d2", "#1b7a60"))

    def reading_at(self, pixel: float) -> str:
        """The values of the day under the pointer."""
        days = range(len(self.answer["dates"]))[self._days()] if self.answer else range(0)
        position = -1 if self._last_plot is None else round(self._last_plot.across_at(pixel))
        if not 0 <= position < len(days):
            return ""
        lines = (
            f"{curve['title']}: {with_unit(daily_values(curve)[days[position]], curve['unit'])}"
            for curve in self.answer["curves"]
        )
        return "\n".join([self.answer["dates"][days[position]], *lines])

    def mouseMoveEvent(self, event: Any) -> None:
        QToolTip.showText(self.mapToGlobal(event.pos()), self.reading_at(event.pos().x()), self)
