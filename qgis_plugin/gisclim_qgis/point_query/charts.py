"""The sun's path over the horizon, and the night."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.PyQt.QtCore import QRectF

from .plot import BLUE, GREY, INK, ORANGE, RED, Answer, Figure, Plot, round_ticks

COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_CLOCK = {float(hour): f"{hour % 24:02d}:00" for hour in range(12, 37, 6)}


def _path(track: Answer, left: int, only_lit: bool = False) -> Iterator[tuple[float, float] | None]:
    last = None
    for azimuth, elevation, is_lit in zip(track["azimuth"], track["elevation"], track["lit"]):
        bearing = (azimuth - left) % 360 + left
        if last is not None and abs(bearing - last) > 180:
            yield None
        yield None if only_lit and not is_lit else (bearing, elevation)
        last = bearing


def _draw_sun(painter: Any, area: QRectF, answer: Answer) -> None:
    """Looking towards the equator."""
    left, sun, horizon = 0 if answer["latitude"] >= 0 else -180, answer["sun"], answer["horizon"]
    skyline = sorted(((x - left) % 360 + left, y) for x, y in zip(horizon["azimuth"], horizon["elevation"]))
    top = min(90.0, 8 + max(max(curve["elevation"]) for curve in (horizon, *answer["solstices"])))
    plot = Plot(painter, area, (left, left + 360), (0, top))
    bearings = {float(bearing): COMPASS[bearing // 45 % 8] for bearing in range(left, left + 361, 45)}
    plot.frame("Horizon and sun (°)", bearings, round_ticks(0, top, 5))
    plot.key({"in sun": ORANGE, "in shade": BLUE, "solstices": GREY})
    plot.fill_below(skyline, "#c9c2b4")
    plot.curve(skyline, "#6f6552", 1)
    for track in answer["solstices"]:
        plot.curve(_path(track, left), GREY, 1, is_dashed=True)
    plot.curve(_path(sun, left), BLUE)
    plot.curve(_path(sun, left, only_lit=True), ORANGE, 3.5)
    for hour, azimuth, elevation in zip(sun["hour"], sun["azimuth"], sun["elevation"]):
        if hour % 3 == 0 and 0 < hour < 24 and elevation > 0:
            plot.mark((azimuth - left) % 360 + left, elevation, f"{hour:g} h")


def _draw_night(painter: Any, upper: QRectF, lower: QRectF, night: Answer) -> None:
    hours, surface, air = night["hour"], night["surface_temperature"], night["air_temperature"]
    low, high = min(*surface, *air, 0) - 1, max(*surface, *air, 0) + 1
    plot = Plot(painter, upper, (12, 36), (low, high))
    plot.frame("Temperature (°C)", _CLOCK, round_ticks(low, high, 4))
    plot.key({"surface": INK, "air": RED})
    plot.curve(zip(hours, air), RED, 1, is_dashed=True)
    plot.curve(zip(hours, surface), INK)
    # Ice that never melts has no height to report: it would grow with every repeat of the day.
    heights = night["height_mm"] if night["peak_height_mm"] is not None else []
    top = max([1.0, *(1.15 * height for height in heights)])
    plot = Plot(painter, lower, (12, 36), (0, top))
    plot.frame("Needle ice (mm)" if heights else f"No height: {night['frost_state']}", _CLOCK, round_ticks(0, top, 3))
    if heights:
        plot.fill_below(list(zip(hours, heights)), "#c6dbef")
        plot.curve(zip(hours, heights), BLUE)


class Charts(Figure):
    def __init__(self) -> None:
        super().__init__("Charts of the sun's path and the night")

    def _draw(self, painter: Any) -> None:
        sun, upper, lower = self._rows(0, 0.44, 0.74, 1)
        _draw_sun(painter, sun, self.answer)
        if "night" in self.answer:
            _draw_night(painter, upper, lower, self.answer["night"])
