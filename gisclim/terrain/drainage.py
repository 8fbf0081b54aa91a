"""Where water, snow and ice run downhill: each cell's catchment, and the basins that follow."""

import math
from dataclasses import dataclass

import numpy as np

from gisclim.arrays import AnyArray, BoolArray, FloatArray, IntArray, nearest_outside
from gisclim.compiled import allocating_kernel, at, inlined, kernel

MOST_ROUTED_CELLS = 1_000_000
_DOWN, _ACROSS = np.array([-1, -1, -1, 0, 0, 1, 1, 1]), np.array([-1, 0, 1, -1, 1, -1, 0, 1])
_TRIBUTARY, _SLIVER = 0.2, 0.25
"""As shares of a basin's least area."""


@inlined
def _push(heap: IntArray, place: int, key: int) -> None:
    """Into a binary heap, whose last `place` is free."""
    while place > 0 and heap[at((place - 1) >> 1)] > key:
        heap[at(place)], place = heap[at((place - 1) >> 1)], (place - 1) >> 1
    heap[at(place)] = key


@inlined
def _pop(heap: IntArray, last: int) -> int:
    """Take the least key, and free the `last` place."""
    least, place = heap[0], 0
    while 2 * place + 1 < last:
        child = 2 * place + 1 + (heap[at(2 * place + 2)] < heap[at(2 * place + 1)])
        heap[at(place)], place = heap[at(child)], child
    _push(heap, place, heap[at(last)])
    return least  # type: ignore[no-any-return]


def _keys_of(level: FloatArray) -> IntArray:
    """Whole numbers in the order of the heights. Their lower half is the cell's index."""
    bits = (level + np.float32(0)).view(np.int32).astype(np.int64)
    return np.asarray((bits ^ (bits >> 31 & 0x7FFFFFFF)) << 32 | np.arange(len(level)))


@kernel
def _flood(
    level: FloatArray,
    steps: IntArray,
    lengths: FloatArray,
    order: IntArray,
    receiver: IntArray,
    keys: IntArray,
    shore: IntArray,
) -> None:
    """Fill the pits of `level`, which is flat and ringed with NaN, by Priority-Flood (Barnes et al. 2014).

    `order` gets the cells from the outlets up, and `receiver`, which starts at -1, where each drains to. `shore` is
    room for a heap of the cells' `keys`.
    """
    waiting = 0
    for outlet in range(len(level)):
        if not math.isnan(level[outlet]):
            for step in steps:
                if math.isnan(level[outlet + step]) and receiver[outlet] < 0:
                    receiver[outlet] = outlet
                    _push(shore, waiting, keys[outlet])
                    waiting += 1
    found = 0
    for position in range(len(order)):
        if position == found:  # no flooded cell is waiting
            order[found] = _pop(shore, waiting - 1) & 0xFFFFFFFF
            found, waiting = found + 1, waiting - 1
        cell = np.int64(order[position])
        steepest = 0.0
        for way in range(len(steps)):
            other = cell + steps[way]
            if receiver[other] >= 0:
                fall = (level[cell] - level[other]) / lengths[way]
                joins_outlet = fall == 0 and receiver[cell] == cell and other < cell  # a level floor has one outlet
                if fall > steepest or joins_outlet:
                    steepest = fall
                    receiver[cell] = other
            elif level[other] > level[cell]:
                receiver[other] = cell
                _push(shore, waiting, keys[other])
                waiting += 1
            elif not math.isnan(level[other]):
                receiver[other], level[other], order[found] = cell, level[cell], other
                found += 1


@kernel
def _gather(
    level: FloatArray,
    steps: IntArray,
    lengths: FloatArray,
    order: IntArray,
    receiver: IntArray,
    loads: FloatArray,
    room: FloatArray,
    left: FloatArray,
    leaks: bool,
) -> None:
    """Pass each cell's `loads` to all its lower neighbours, in proportion to their gradients (Freeman 1991).

    A cell keeps what it has `room` for, and a share of the rest is `left` after each step. If it `leaks`, a slope
    goes on beyond the edge, and takes its share there.
    """
    most_left = left[1] if left[1] > left[3] else left[3]
    for position in range(len(order) - 1, -1, -1):
        cell, total, is_outlet = order[position], 0.0, False
        for way in range(len(steps)):
            fall = (level[cell] - level[cell + steps[way]]) / lengths[way]
            total += fall if fall > 0 else 0.0
            is_outlet |= math.isnan(fall)
            if leaks and math.isnan(fall) and level[cell - steps[way]] > level[cell]:
                total += (level[cell - steps[way]] - level[cell]) / lengths[way]
        for load in range(loads.shape[1]):
            passed = max(loads[cell, load] - room[cell], 0.0) if room[cell] > 0 else loads[cell, load]
            if total > 0:
                for way in range(len(steps)):
                    fall = (level[cell] - level[cell + steps[way]]) / lengths[way]
                    loads[cell + steps[way], load] += passed * left[way] * (fall if fall > 0 else 0.0) / total
            elif not is_outlet:  # across a filled pit
                loads[receiver[cell], load] += passed * most_left


@allocating_kernel
def _divide(order: IntArray, receiver: IntArray, least: float, labels: IntArray) -> None:
    """Going downstream, close a basin of `least` cells at its next confluence, or else when it has twice as many.

    Source: gisclim's own rule. Its constants are estimates, with no recorded calibration.
    """
    upstream, undivided = np.ones(len(labels), np.int32), np.ones(len(labels), np.int32)
    whole = np.empty(len(labels), np.int32)
    for cell in order[::-1]:
        if receiver[cell] != cell:
            upstream[receiver[cell]] += upstream[cell]
    for cell in order:
        whole[cell] = upstream[cell] if receiver[cell] == cell else whole[receiver[cell]]
    count = 0
    for cell in order[::-1]:
        is_joined = upstream[receiver[cell]] - upstream[cell] >= _TRIBUTARY * least
        is_full = undivided[cell] >= (least if is_joined else 2 * least) and whole[cell] - upstream[cell] >= least
        if is_full or receiver[cell] == cell:
            count += 1
            labels[cell] = count
        else:
            undivided[receiver[cell]] += undivided[cell]
    for cell in order:
        if labels[cell] == 0:
            labels[cell] = labels[receiver[cell]]


@dataclass(frozen=True)
class Drainage:
    """Of every `stride`th cell of a DEM.

    Source: pits are filled after Barnes et al. (2014), and flow is shared after Freeman (1991). The loss on the way and
    the division into basins are gisclim's own.
    """

    elevation: FloatArray
    spacing: tuple[float, float]
    stride: int
    _routes: tuple[FloatArray, IntArray, FloatArray, IntArray, IntArray]

    @classmethod
    def of(cls, elevation: FloatArray, spacing: tuple[float, float]) -> "Drainage":
        stride = math.ceil(math.sqrt(elevation.size / MOST_ROUTED_CELLS))
        elevation, spacing = elevation[::stride, ::stride], (stride * spacing[0], stride * spacing[1])
        level = np.pad(elevation.astype(np.float32), 1, constant_values=np.nan).ravel()
        steps, lengths = _DOWN * (elevation.shape[1] + 2) + _ACROSS, np.hypot(_DOWN * spacing[0], _ACROSS * spacing[1])
        order, receiver = np.empty(np.count_nonzero(~np.isnan(level)), np.int32), np.full(len(level), -1, np.int32)
        _flood(level, steps, lengths, order, receiver, _keys_of(level), np.empty(len(level), np.int64))
        return cls(elevation, spacing, stride, (level, steps, lengths, order, receiver))

    def _inner(self, ringed: AnyArray) -> AnyArray:
        return ringed.reshape(len(self.elevation) + 2, -1)[1:-1, 1:-1]

    @property
    def flooded(self) -> FloatArray:
        """How deep [m] each cell would lie if its pit were full."""
        return np.asarray(self._inner(self._routes[0]) - self.elevation)

    @property
    def steepest_fall(self) -> FloatArray:
        """The gradient to each cell's lowest neighbour. At an edge, the ground goes on as it comes."""
        level, steps, lengths = self._routes[:3]
        falls = np.zeros_like(level)
        for step, length in zip(steps, lengths.tolist(), strict=True):
            ahead, behind = level - np.roll(level, -step), np.roll(level, step) - level
            falls = np.fmax(falls, np.where(np.isnan(ahead), behind, ahead) / length)
        return self._inner(falls)

    def arriving(self, load: FloatArray, reach: float = math.inf, room: FloatArray | float = 0.0) -> FloatArray:
        """What comes to each cell, with its own `load`, if it is lost within a `reach` [m] or kept in some `room`."""
        loads, rooms = (np.pad(np.broadcast_to(own, load.shape).astype(float), 1).ravel() for own in (load, room))
        _gather(*self._routes, loads.reshape(-1, 1), rooms, np.exp(-self._routes[2] / reach), True)
        return self._inner(loads)

    def catchments(self) -> tuple[FloatArray, FloatArray]:
        """The area [m2] of the ground that drains through each cell, itself included, and its mean height [m]."""
        heights = np.pad(np.nan_to_num(self.elevation), 1).ravel()
        loads = np.column_stack([np.ones(len(heights)), heights])
        _gather(*self._routes, loads, np.zeros(len(loads)), np.ones(len(_DOWN)), False)
        cells, summed = self._inner(loads[:, 0]), self._inner(loads[:, 1])
        return cells * math.prod(self.spacing), summed / cells

    def basins(self, least_area: float, wanted: BoolArray) -> IntArray:
        """Of `least_area` [km2] or so, numbered from 1, on the grid of `wanted`. Other cells are 0."""
        *_, order, receiver = self._routes
        least, ringed = least_area * 1e6 / math.prod(self.spacing), np.zeros(len(receiver), np.int32)
        _divide(order, receiver, least, ringed)
        labels = self._inner(ringed)
        # Slivers that drain straight off the edge, or that lie mostly outside the area, join their nearest neighbour.
        sizes = np.bincount(labels.ravel(), wanted[:: self.stride, :: self.stride].ravel())
        sizes[0] = 0
        slivers = (sizes < min(_SLIVER * least, sizes.max()))[labels] | (labels == 0)
        labels = labels[*nearest_outside(slivers)]
        labels = labels.repeat(self.stride, axis=0).repeat(self.stride, axis=1)[: len(wanted), : wanted.shape[1]]
        numbers = np.cumsum(np.bincount(labels.ravel()) > 0, dtype=np.int32)
        return np.where(wanted, numbers[labels], 0)
