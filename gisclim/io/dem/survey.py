"""What is wrong with a DEM's values, gathered as they stream past."""

from collections import Counter, defaultdict

import numpy as np

from gisclim.arrays import AnyArray, BoolArray, FloatArray, Window
from gisclim.errors import InputError
from gisclim.io.dem.mosaic import HIGHEST_POSSIBLE, USUAL_VOIDS, Mosaic
from gisclim.io.maps import Tally
from gisclim.raster_windows import bounds_with
from gisclim.words import counted

LOWEST_LAND = -450.0
_FILLS = (0, -1, -99, -999)
_CLIFF, _LONE_PIT = 100.0, 400.0
"""[m] between a fill and the ground beside it; between a void's mark and the lowest ground."""
_MOST_SAMPLES = 2000
_STEP_BETWEEN_TILES = 5.0
_BAND, _LEAST_COPIES, _SHARE_OF_COPIES = 16, 5, 0.01


def _shore(filled: BoolArray, heights: FloatArray) -> FloatArray:
    """The heights beside filled cells."""
    sides = [heights[:, 1:][filled[:, :-1] & ~filled[:, 1:]], heights[1:][filled[:-1] & ~filled[1:]]]
    sides += [heights[:, :-1][filled[:, 1:] & ~filled[:, :-1]], heights[:-1][filled[1:] & ~filled[:-1]]]
    beside = np.concatenate(sides)
    return np.asarray(beside[~np.isnan(beside)])


class TooHighError(InputError):
    """The heights cannot be metres."""


def _repeats(heights: FloatArray, least_step: float) -> tuple[int, int]:
    """In some bands of rows: the columns that copy the one before on sloping ground, and all that were looked at."""
    found = seen = 0
    for top in range(0, len(heights) - _BAND + 1, max(_BAND, len(heights) // 8)):
        steps = np.abs(np.diff(heights[top : top + _BAND], axis=1)).mean(axis=0)
        copies = int(np.count_nonzero((steps[1:] == 0) & (steps[:-1] > least_step)))
        found, seen = found + (copies if copies >= _LEAST_COPIES else 0), seen + int(np.count_nonzero(steps > 0))
    return found, seen


class Survey:
    def __init__(self, mosaic: Mosaic) -> None:
        self._mosaic, self._name = mosaic, mosaic.name
        self.heights = Tally()
        self.bounds: Window | None = None
        self._impossible, self._example = 0, 0.0
        self._too_high: set[float] = set()
        self._marks: Counter[float] = Counter()
        """How often the usual marks of a void came as heights that ground can have, as they do in centimetres."""
        self._lowest: list[float] = []
        self._shores: dict[int, list[FloatArray]] = defaultdict(list)
        self._copies = {"columns": np.zeros(2, int), "rows": np.zeros(2, int)}
        self._steps: dict[int, Tally] = defaultdict(Tally)

    def of_file(self, index: int, stored: AnyArray, heights: FloatArray, impossible: BoolArray) -> None:
        file = self._mosaic.files[index]
        if impossible.any():
            self._example = self._example if self._impossible else float(stored[impossible][0])
            self._impossible += int(impossible.sum())
            self._too_high.update(np.unique(heights[heights > HIGHEST_POSSIBLE])[:100].tolist())
            if len(self._too_high) > 50:
                raise TooHighError(
                    f"DEM {file.name} has many values above {HIGHEST_POSSIBLE:.0f} m, so its heights cannot be metres."
                )
            heights = np.where(impossible, np.float32(np.nan), heights)
        if file.scale != 1 or file.offset:
            marked = heights[np.isin(stored, USUAL_VOIDS) & ~np.isnan(heights)]
            self._marks.update(dict(zip(*(part.tolist() for part in np.unique_counts(marked)), strict=True)))
        # Rounding repeats columns too, but beside steps of only one unit.
        is_whole = not np.any(stored[::8, ::8][np.isfinite(heights[::8, ::8])] % 1)
        least_step = 1.01 * (abs(file.scale) if is_whole else 0.1)
        self._copies["columns"] += _repeats(heights, least_step)
        self._copies["rows"] += _repeats(heights.T, least_step)
        least = np.fmin.reduce(stored, axis=None)
        for fill in _FILLS:
            if least <= fill and (filled := (stored == fill) & ~np.isnan(heights)).any():
                rise = _shore(filled, heights) - (fill * file.scale + file.offset)
                if len(rise):
                    self._shores[fill].append(rise[:: 1 + len(rise) // _MOST_SAMPLES].copy())

    def of_overlap(self, index: int, differences: FloatArray) -> None:
        self._steps[index].add(np.abs(differences))

    def of_mosaic(self, window: Window, heights: FloatArray) -> None:
        self.heights.add(heights)
        self.bounds = bounds_with(self.bounds, ~np.isnan(heights), window)
        least = np.fmin.reduce(heights, axis=None)
        if not np.isnan(least):
            next_least = heights.min(initial=np.inf, where=heights > least) if least < LOWEST_LAND else least
            self._lowest = sorted({*self._lowest, float(least), float(next_least)})[:2]

    def further_voids(self) -> float | None:
        """A possible height [m] that turns out to mark voids, so that the DEM must be read again."""
        for height, count in self._marks.most_common(1):
            if count >= 0.001 * self.heights.count:
                return height
        if len(self._lowest) == 2 and len(self._mosaic.void_marks) < 3:
            lowest, next_lowest = self._lowest
            if lowest < LOWEST_LAND and _LONE_PIT < next_lowest - lowest < np.inf:
                return lowest
        return None

    def rise_beside(self, fill: int) -> float | None:
        """[m] from the cells that hold a stored value to the ground beside them, or None if none do."""
        parts = self._shores.get(fill)
        return float(np.median(np.concatenate(parts))) if parts else None

    def findings(self) -> list[str]:
        """Warnings."""
        name, warnings = self._name, []
        if self._impossible:
            warnings.append(
                f"{name} has impossible heights (such as {self._example:g}) in {counted(self._impossible, 'cell')}. "
                "They are treated as voids."
            )
        for fill in _FILLS:
            if (rise := self.rise_beside(fill) or 0) > _CLIFF:
                warnings.append(
                    f"{name} has a border or holes with the value {fill}, next to ground that is about {rise:.0f} m "
                    f"higher. This makes a cliff. If it is not the sea, add --nodata {fill}."
                )
        if self.heights.least < LOWEST_LAND:
            warnings.append(
                f"{name} goes down to {self.heights.least:.0f} m, which is below any land. Unless that is a sea bed, "
                "resampling has mixed its nodata value with real heights. Make it again from the original, with its "
                "nodata value set."
            )
        if 0 <= self.heights.least < 0.2 and 0.8 < self.heights.greatest <= 1 and self._mosaic.files[0].unit_is_assumed:
            warnings.append(
                f"The values of {name} run from 0 to 1, like those of a hillshade. If they are heights, add --z-units "
                "m."
            )
        if lines := [line for line, (found, seen) in self._copies.items() if found > _SHARE_OF_COPIES * seen]:
            warnings.append(
                f"{name} has repeated {' and '.join(lines)}, which nearest-neighbour resampling causes, so its slopes "
                "will show stripes. Give the original tiles, or resample them with gdalwarp -r bilinear."
            )
        for index, steps in self._steps.items():
            if steps.count and steps.total / steps.count > _STEP_BETWEEN_TILES:
                warnings.append(
                    f"{self._mosaic.files[index].name} differs by {steps.total / steps.count:.0f} m on average from "
                    "the earlier tiles that it overlaps. The heights of the earlier tiles are used. Check the datum "
                    "and unit of the tiles."
                )
        return warnings
