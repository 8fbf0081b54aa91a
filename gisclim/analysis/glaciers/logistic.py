"""Logistic regression, with a straight line or a spline in each predictor."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gisclim.arrays import BoolArray, FloatArray, IntArray

Predictors = dict[str, FloatArray]

_RIDGE = 0.1
"""A slight penalty, which keeps the weights finite where a line parts the classes perfectly."""
_STIFFNESS = 0.3
"""The penalty on a spline's bends, in cells."""
_KNOTS = np.array([0.001, 0.03, 0.15, 0.35, 0.55, 0.75, 0.9, 0.97, 0.999])
"""As quantiles."""
_LEAST_RISE = 0.1
"""Of a link, so that it keeps the cells in their order."""
_MOST_STEPS, _SETTLED = 60, 1e-3


def logistic(log_odds: FloatArray) -> FloatArray:
    """Source: the definition of the logistic function."""
    return np.asarray(0.5 + 0.5 * np.tanh(0.5 * log_odds))


class Sample(NamedTuple):
    predictors: Predictors
    ice: BoolArray
    weight: FloatArray
    """The cells that each stands for."""
    fold: IntArray

    def part(self, kept: BoolArray | IntArray) -> "Sample":
        predictors = {name: values[kept] for name, values in self.predictors.items()}
        return Sample(predictors, self.ice[kept], self.weight[kept], self.fold[kept])


@dataclass(frozen=True)
class Linear:
    intercept: float
    weights: dict[str, float]
    """The log-odds of ice gained in one unit of each predictor."""

    def log_odds(self, predictors: Predictors, shift: float = 0.0) -> FloatArray:
        """In a climate whose snowline is `shift` [m] higher."""
        base = self.intercept - self.weights["elevation"] * shift
        return np.asarray(base + sum(weight * predictors[name] for name, weight in self.weights.items()))


class Curve(NamedTuple):
    """Straight between its knots, and level beyond them."""

    knots: FloatArray
    values: FloatArray

    def __call__(self, where: FloatArray | float) -> FloatArray:
        return np.asarray(np.interp(where, self.knots, self.values))


@dataclass(frozen=True)
class Additive:
    """A generalised additive model (Hastie and Tibshirani 1986)."""

    intercept: float
    curves: dict[str, Curve]
    link: Curve | None = None
    """Rises from the curves' sum to the log-odds."""

    def log_odds(self, predictors: Predictors, shift: float = 0.0) -> FloatArray:
        """`shift` [m] moves only the rise of ice with height. Summits that wind or heat keep bare stay so."""
        total = self.intercept + sum(curve(predictors[name]) for name, curve in self.curves.items())
        if shift:
            knots, values = self.curves["elevation"]
            rise = Curve(knots, np.cumsum(np.diff(values, prepend=values[0]).clip(0)))
            total += rise(predictors["elevation"] - shift) - rise(predictors["elevation"])
        return self.link(total) if self.link else np.asarray(total)


def _newton(
    table: FloatArray, ice: BoolArray, weight: FloatArray, penalty: FloatArray, start: FloatArray | None
) -> FloatArray | None:
    """The coefficients of the rows of `table`, or None unless both ice and bare ground have weight.

    Source: the textbook Newton method for penalised logistic regression.
    """
    if not (weight[ice].any() and weight[~ice].any()):
        return None
    weight = weight * (np.count_nonzero(weight) / weight.sum())
    coefficients = np.zeros(len(table)) if start is None else start
    step, gradient = np.zeros(len(table)), np.zeros(len(table))
    inverse = np.zeros((len(table), len(table)))
    for _ in range(_MOST_STEPS):
        share = logistic(((coefficients + step) @ table).astype(np.float32))  # single is five times as fast
        new_gradient = table @ (weight * (ice - share)) - penalty @ (coefficients + step)
        left = gradient @ step
        if new_gradient @ step < -0.5 * left:  # far past the best point on this line
            step /= 2
            continue
        coefficients, gradient = coefficients + step, new_gradient
        # The curvature costs most, so it is kept for as long as it leads quickly downhill.
        if not 0 < gradient @ inverse @ gradient < left / 50:
            scaled = table * np.sqrt(weight * share * (1 - share))
            inverse = np.linalg.inv(scaled @ scaled.T + penalty)
        step = inverse @ gradient
        if gradient @ step < _SETTLED:
            return np.asarray(coefficients + step)
    return coefficients


class LinearDesign:
    """Predictors laid out once, for fits to several parts of a sample."""

    def __init__(self, sample: Sample, names: Sequence[str]) -> None:
        values = np.array([sample.predictors[name] for name in names])
        self._mean, self._spread = values.mean(axis=1), values.std(axis=1)
        self._spread[self._spread <= 1e-4 * np.abs(self._mean) + 1e-9] = np.inf  # a constant gets no weight
        self._table = np.vstack([np.ones(len(sample.ice)), (values - self._mean[:, None]) / self._spread[:, None]])
        self._names, self._ice = names, sample.ice
        self._last: FloatArray = np.zeros(len(self._table))

    def fit(self, weight: FloatArray) -> Linear | None:
        penalty = np.diag([1e-9, *np.full(len(self._names), _RIDGE)])
        if (found := _newton(self._table, self._ice, weight, penalty, self._last)) is None:
            return None
        self._last, weights = found, found[1:] / self._spread
        return Linear(float(found[0] - weights @ self._mean), dict(zip(self._names, weights.tolist(), strict=True)))


class SplineDesign:
    """The same for linear splines, with a penalty on their second differences (Eilers and Marx 1996)."""

    def __init__(self, sample: Sample, names: Sequence[str]) -> None:
        self._knots = {name: np.unique(np.quantile(sample.predictors[name], _KNOTS)) for name in names}
        rows: list[FloatArray] = [np.ones(len(sample.ice))]
        self._penalty = np.eye(1 + sum(map(len, self._knots.values()))) * _RIDGE / 100
        for name, knots in self._knots.items():
            own, bends = slice(len(rows), len(rows) + len(knots)), np.diff(np.eye(len(knots)), 2, axis=0)
            self._penalty[own, own] += _STIFFNESS * bends.T @ bends
            rows += [Curve(knots, peak)(sample.predictors[name]) for peak in np.eye(len(knots))]
        self._table, self._ice = np.array(rows), sample.ice
        self._last: FloatArray = np.zeros(len(rows))

    def calibrated(self, weight: FloatArray) -> Additive | None:
        """With a second spline, of the sum: ice needs several things at once, which no sum of curves quite says."""
        if (model := self.fit(weight)) is None:
            return None
        sums = Sample({"sum": self._last @ self._table}, self._ice, weight, np.zeros(len(weight), int))
        second = SplineDesign(sums, ["sum"]).fit(weight)
        assert second is not None
        knots, values = second.curves["sum"]
        rising = np.maximum.accumulate(second.intercept + values - _LEAST_RISE * knots) + _LEAST_RISE * knots
        return replace(model, link=Curve(knots, rising))

    def fit(self, weight: FloatArray) -> Additive | None:
        if (found := _newton(self._table, self._ice, weight, self._penalty, self._last)) is None:
            return None
        self._last, parts = found, np.split(found[1:], np.cumsum([len(knots) for knots in self._knots.values()])[:-1])
        curves = {name: Curve(knots, part) for (name, knots), part in zip(self._knots.items(), parts, strict=True)}
        return Additive(float(found[0]), curves)


def area_under_curve(ice: BoolArray, score: FloatArray) -> float:
    """The chance that an icy cell scores above a bare one, with a tie as half (Hanley and McNeil 1982)."""
    icy, bare = np.sort(score[ice]), np.sort(score[~ice])
    if not len(icy) or not len(bare):
        return np.nan
    return float(np.mean(np.searchsorted(bare, icy) + np.searchsorted(bare, icy, "right")) / 2 / len(bare))
