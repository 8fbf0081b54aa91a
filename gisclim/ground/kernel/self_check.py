"""Vectors are made of numba's internals and of each processor's instructions, so they are tried before any column.

Source: the definitions of the operations. This module has no physics.
"""

import functools

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.compiled import kernel, needing_internals
from gisclim.ground.kernel.lanes import POINTS, address_of, after, look_up, records_of, table_of
from gisclim.ground.kernel.vectors import LANES, any_of, divided, everywhere, exp, floor, log, sqrt, where

_given_at = records_of(("x", "y"))
_found_at = records_of(
    ("arithmetic", "in_place", "choices", "masks", "any", "roots", "exp", "log", "first", "second", "slopes", "after")
)


@kernel
def _try_everything(given: FloatArray, table: FloatArray, found: FloatArray) -> None:
    pair, out = _given_at(given, 0), _found_at(found, 0)
    x, y = pair.x, pair.y
    out.arithmetic = (x + 2) * y - 3.5 / (10 - x) + divided(-y, 8 + x)
    total = everywhere(1.0)
    total += x
    total *= y
    total -= 2
    total /= 4
    out.in_place = total
    out.choices = min(x, y) + 10 * max(x, 1.0) + 100 * abs(x)
    order = where(x < y, 1.0, 0.0) + where(x <= y, 2.0, 0.0) + where(x > y, 4.0, 0.0) + where(x >= y, 8.0, 0.0)
    out.masks = order + where((x == y) | (x < -1), 16.0, 0.0) + where((x != y) & ~(x > 1), 32.0, 0.0)
    out.any = (1.0 if any_of(x > 3.25) else 0.0) + (2.0 if any_of(x > 9) else 0.0) + (4.0 if any_of(x < -3.75) else 0.0)
    out.roots = sqrt(y) + 10 * floor(x)
    out.exp, out.log = exp(x), log(y)
    first, first_slope, second, second_slope = look_up(address_of(table, 0), where(x > 0, 1.0, 0.0), y / 8)
    out.first, out.second, out.slopes = first, second, first_slope + 10 * second_slope
    out.after = after(pair, 1).y


@functools.cache
def check_lanes() -> None:
    """Raise unless every operation on vectors gives what numpy does."""
    x, y = np.arange(LANES) / 2 - 4, np.resize([0.25, 1.5, 5, 7, 2], LANES)
    along, material = np.linspace(0, 1, POINTS + 1), x > 0
    table = table_of(np.stack([along, 2 * along + 3]), np.stack([5 - along, 4 * along]))
    order = (x < y) + 2 * (x <= y) + 4 * (x > y) + 8 * (x >= y)
    expected = {
        "arithmetic": (x + 2) * y - 3.5 / (10 - x) - y / (8 + x),
        "arithmetic in place": ((1 + x) * y - 2) / 4,
        "min, max and abs": np.minimum(x, y) + 10 * np.maximum(x, 1) + 100 * abs(x),
        "comparisons": order + 16 * ((x == y) | (x < -1)) + 32 * ((x != y) & ~(x > 1)),
        "any_of": 5,
        "sqrt and floor": np.sqrt(y) + 10 * np.floor(x),
        "exp": np.exp(x),
        "log": np.log(y),
        "a table's first curve": np.where(material, y / 4 + 3, y / 8),
        "a table's second curve": np.where(material, y / 2, 5 - y / 8),
        "a table's slopes": np.where(material, 42, -9),
        "the next record": -y,
    }
    found = np.full((len(expected), LANES), np.nan, np.float32)
    with needing_internals():
        _try_everything(np.array([x, y, -x, -y], np.float32), table, found)
        for (name, right), values in zip(expected.items(), found, strict=True):
            if not np.allclose(values, right, rtol=1e-4, atol=1e-5):
                raise ArithmeticError(f"its vectors get {name} wrong")
