"""Curves between two axes, drawn with Qt, since QGIS's Python need not have matplotlib."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from qgis.PyQt.QtCore import QPointF, QRectF, QSize, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

INK, GREY, BLUE, ORANGE, RED = "#222222", "#8a8a8a", "#2166ac", "#e08214", "#b2182b"
Answer = Mapping[str, Any]
Points = Iterable["tuple[float, float] | None"]
"""None is a gap."""


def round_ticks(low: float, high: float, most: int) -> dict[float, str]:
    power = 10 ** math.floor(math.log10((high - low) / most))
    step = next(power * factor for factor in (1, 2, 5, 10) if (high - low) / (power * factor) <= most)
    return {index * step: f"{index * step:g}" for index in range(math.ceil(low / step), math.floor(high / step) + 1)}


class Plot:
    """Its title goes above the box, and the numbers to the left and below."""

    def __init__(self, painter: Any, area: QRectF, across: tuple[float, float], up: tuple[float, float]) -> None:
        self._painter, self._across, self._up = painter, across, up
        self._line = painter.fontMetrics().height()
        self._box = area.adjusted(2.2 * self._line, 1.5 * self._line, -1.4 * self._line, -1.4 * self._line)

    def _at(self, x: float, y: float) -> QPointF:
        (left, right), (low, high), box = self._across, self._up, self._box
        return QPointF(
            box.left() + (x - left) / (right - left) * box.width(),
            box.bottom() - (y - low) / (high - low) * box.height(),
        )

    def across_at(self, pixel: float) -> float:
        left, right = self._across
        return float(left + (pixel - self._box.left()) / self._box.width() * (right - left))

    def _text(self, anchor: QPointF, text: str, leftwards: float, colour: str = INK) -> float:
        """Level with the anchor, with a share of its width to the left of that. Returns the width."""
        metrics = self._painter.fontMetrics()
        width = metrics.horizontalAdvance(text)
        self._painter.setPen(QColor(colour))
        self._painter.drawText(anchor + QPointF(-leftwards * width, (metrics.ascent() - metrics.descent()) / 2), text)
        return float(width)

    def frame(self, title: str, across: Mapping[float, str], up: Mapping[float, str]) -> None:
        for y, label in up.items():
            self.curve([(self._across[0], y), (self._across[1], y)], GREY if y == 0 else "#e6e6e6", 1)
            self._text(self._at(self._across[0], y) - QPointF(4, 0), label, 1)
        for x, label in across.items():
            self.curve([(x, self._up[0]), (x, self._up[1])], "#e6e6e6", 1)
            self._text(self._at(x, self._up[0]) + QPointF(0, 0.7 * self._line), label, 0.5)
        self._text(QPointF(4, self._box.top() - 0.8 * self._line), title, 0)

    def key(self, entries: Mapping[str, str]) -> None:
        """Names in their colours, at the right of the title."""
        anchor = self._box.topRight() - QPointF(0, 0.8 * self._line)
        for name, colour in reversed(list(entries.items())):
            anchor -= QPointF(self._text(anchor, name, 1, colour) + 0.6 * self._line, 0)

    def curve(self, points: Points, colour: str, width: float = 1.5, is_dashed: bool = False) -> None:
        path, is_down = QPainterPath(), False
        for point in points:
            if point is not None:
                (path.lineTo if is_down else path.moveTo)(self._at(*point))
            is_down = point is not None
        self._painter.setClipRect(self._box.adjusted(-1, -1, 1, 1))
        self._painter.strokePath(
            path, QPen(QColor(colour), width, Qt.PenStyle.DashLine if is_dashed else Qt.PenStyle.SolidLine)
        )
        self._painter.setClipping(False)

    def fill_below(self, points: Sequence[tuple[float, float]], colour: str) -> None:
        across, floor = [x for x, _ in points], self._up[0]
        self.fill_between(across, [floor] * len(points), [max(y, floor) for _, y in points], colour)

    def fill_between(self, across: Sequence[float], low: Iterable[float], high: Iterable[float], colour: str) -> None:
        corners = [*zip(across, high), *reversed(list(zip(across, low)))]
        path = QPainterPath()
        path.addPolygon(QPolygonF([self._at(x, y) for x, y in corners]))
        self._painter.fillPath(path, QColor(colour))

    def mark(self, x: float, y: float, label: str) -> None:
        dot = QPainterPath()
        dot.addEllipse(self._at(x, y), 2, 2)
        self._painter.fillPath(dot, QColor(INK))
        outwards = 0.5 + max(-0.6, min(0.6, 8 * (self._box.center().x() - self._at(x, y).x()) / self._box.width()))
        self._text(self._at(x, y) - QPointF(0, 0.7 * self._line), label, outwards)


class Figure(QWidget):
    """The plots of one answer of the engine's."""

    def __init__(self, description: str) -> None:
        super().__init__()
        self.answer: Answer = {}
        self.setAccessibleName(description)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def minimumSizeHint(self) -> QSize:
        line = self.fontMetrics().height()
        return QSize(21 * line, 22 * line)

    def show_answer(self, answer: Answer) -> None:
        self.answer = answer
        self.update()

    def _rows(self, *edges: float) -> list[QRectF]:
        """Between edges that are fractions of the height."""
        tops = [edge * self.height() for edge in edges]
        return [QRectF(0, top, self.width(), foot - top) for top, foot in zip(tops, tops[1:])]

    def _draw(self, painter: Any) -> None:
        raise NotImplementedError

    def paintEvent(self, event: Any) -> None:
        if self.answer:
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.fillRect(self.rect(), QColor("white"))
                self._draw(painter)
