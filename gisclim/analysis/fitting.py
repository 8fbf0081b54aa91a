"""Least squares for a few constants of a slow model, with each group of measurements left out in turn.

A constant is measured from its first value, in units of how far it may well be off. The model's results jump as snow
comes and goes, so slopes are taken over wide steps at first, and over narrower ones as the answer is neared.

Source: gisclim's own search, built on the textbook Gauss-Newton step with a prior. Synthetic loggers on Big Tujunga set
the length of the search.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import lsq_linear

from gisclim.arrays import BoolArray, FloatArray

Errors = Sequence[FloatArray]
"""Of each group, scaled so that the sum of its squares is its mean squared error."""
Trials = Callable[[Sequence[FloatArray]], Sequence[Errors]]
"""Runs the model with several sets of constants."""

_WIDEST, _NARROWEST, _LONGEST_MOVE = 1.0, 0.06, 2.0
_MOST_ROUNDS, _ROUNDS_OF_A_REFIT, _SETTLED = 12, 4, 0.03
_STRETCHES = 10
"""Of a group's record. Their mean errors are taken to be independent."""
_UNFELT = 0.015
"""A constant that moves the errors by less is left as it is."""
_NEAR = 0.3
"""Within so short a move, the slopes are taken to hold."""


class Fit(NamedTuple):
    constants: FloatArray
    left_out: FloatArray
    """Those that the other groups give, shaped (group, constant)."""
    is_felt: BoolArray


class _Place(NamedTuple):
    """Some constants, with each group's squared error, and the two sides of its normal equations."""

    constants: FloatArray
    squares: FloatArray
    lasting: FloatArray
    """The part of the squares that is in the stretches' means."""
    curvature: FloatArray
    gradient: FloatArray

    def worth(self, used: BoolArray) -> float:
        """The independent measurements in a group, against the belief in the first values. Noise averages out."""
        return float(_STRETCHES * (self.squares[used].sum() + 1e-8) / (self.lasting[used].sum() + 1e-8))


def _lasting(errors: FloatArray) -> float:
    return float(sum(own.sum() ** 2 / len(own) for own in np.array_split(errors, min(_STRETCHES, len(errors)))))


class _Search:
    def __init__(self, trials: Trials, low: FloatArray, high: FloatArray) -> None:
        self._trials, self._low, self._high = trials, low, high
        self.free = np.ones(len(low), bool)

    def _squares(self, errors: Errors) -> FloatArray:
        return np.array([own @ own for own in errors], float)

    def _cost(self, constants: FloatArray, squares: FloatArray, used: BoolArray, worth: float) -> float:
        """Less likelihood, with errors of unknown size. The first values count for nothing against a perfect fit."""
        return float(worth * used.sum() * np.log(squares[used].mean() + 1e-8) + constants @ constants)

    def survey(self, constants: FloatArray, errors: Errors, width: float, heading: FloatArray) -> _Place:
        """Each slope is taken to the side that the search is `heading`, unless a bound lies there."""
        steps = np.where(heading < 0, -width, width)
        steps = np.where((constants + steps > self._high) | (constants + steps < self._low), -steps, steps)
        others = self._trials(list(constants + np.diag(steps)[self.free]))
        curvature, gradient = np.zeros((len(errors), len(steps), len(steps))), np.zeros((len(errors), len(steps)))
        for group, own in enumerate(errors):
            slopes = np.zeros((len(steps), len(own)))
            slopes[self.free] = [other[group] - own for other in others] / steps[self.free, None]
            curvature[group], gradient[group] = slopes @ slopes.T, slopes @ own
        return _Place(constants, self._squares(errors), np.array([*map(_lasting, errors)]), curvature, gradient)

    def move(self, place: _Place, used: BoolArray) -> FloatArray:
        """The step of Gauss and Newton, within the bounds."""
        belief, now = (place.squares[used].mean() + 1e-8) / place.worth(used), place.constants
        curvature = place.curvature[used].sum(axis=0) + belief * np.eye(len(now))
        root = np.linalg.cholesky(curvature + 1e-9 * np.trace(curvature) * np.eye(len(now)))
        target = -np.linalg.solve(root, place.gradient[used].sum(axis=0) + belief * now)
        bounds = np.maximum(self._low - now, -_LONGEST_MOVE), np.minimum(self._high - now, _LONGEST_MOVE)
        return np.asarray(lsq_linear(root.T, target, bounds, "bvls").x * self.free)

    def _along(self, place: _Place, move: FloatArray, used: BoolArray) -> tuple[FloatArray, Errors] | None:
        """The best of some shorter and longer moves, if any is a gain."""
        worth = place.worth(used)
        best, least = None, self._cost(place.constants, place.squares, used, worth)
        for lengths in ((1.0, 2.0), (0.5, 0.2)):
            tried = [np.clip(place.constants + length * move, self._low, self._high) for length in lengths]
            for constants, errors in zip(tried, self._trials(tried), strict=True):
                if (cost := self._cost(constants, self._squares(errors), used, worth)) < least:
                    best, least = (constants, errors), cost
            if best:
                break
        return best

    def descend(self, place: _Place, used: BoolArray, width: float, rounds: int) -> _Place:
        for _ in range(rounds):
            move = self.move(place, used)
            found = self._along(place, move, used) if np.abs(move).max() > _SETTLED else None
            if found is None and width <= 4 * _NARROWEST:
                break
            constants, errors = found or (place.constants, self._trials([place.constants])[0])
            width = float(np.clip(np.abs(constants - place.constants).max() / 2, max(width / 4, _NARROWEST), width))
            place = self.survey(constants, errors, width, move)
        return place


def fit(trials: Trials, low: FloatArray, high: FloatArray, most_refits: int) -> Fit:
    """Without a group, the constants are one step from those of all. The `most_refits` furthest are searched anew."""
    search, start = _Search(trials, low, high), np.zeros(len(low))
    (errors,) = trials([start])
    place, everyone = search.survey(start, errors, _WIDEST, start), np.ones(len(errors), bool)
    search.free = np.sqrt(np.diagonal(place.curvature, axis1=1, axis2=2).max(axis=0)) > _UNFELT
    if not search.free.any():
        return Fit(start, np.zeros((len(errors), len(low))), search.free)
    first = place = place._replace(
        curvature=place.curvature * np.outer(search.free, search.free), gradient=place.gradient * search.free
    )
    place, others = search.descend(first, everyone, _WIDEST, _MOST_ROUNDS), ~np.eye(len(errors), dtype=bool)
    if len(errors) < 2:
        return Fit(place.constants, np.empty((0, len(low))), search.free)
    left_out = np.array([place.constants + search.move(place, used) for used in others])
    distances = np.abs(left_out - place.constants).max(axis=1)
    for group in np.argsort(-distances)[:most_refits]:
        if distances[group] > _NEAR:  # from the start, so that it owes nothing to the group that is left out
            left_out[group] = search.descend(first, others[group], _WIDEST, _ROUNDS_OF_A_REFIT).constants
    return Fit(place.constants, left_out, search.free)
