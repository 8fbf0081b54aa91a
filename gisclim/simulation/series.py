"""Results hour by hour, handed on as they come."""

from collections.abc import Callable, Sequence

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.simulation.model import Stretch
from gisclim.simulation.variables import Variable


class Series:
    """`keep` takes each few hours, shaped (hour, site, variable)."""

    def __init__(self, variables: Sequence[Variable], keep: Callable[[FloatArray], None]) -> None:
        self._variables, self._keep = variables, keep

    def reads(self, first: int, end: int) -> Sequence[Variable]:
        return self._variables

    def note(self, stretch: Stretch) -> None:
        self._keep(np.stack([stretch.of(item) for item in self._variables], axis=-1))
