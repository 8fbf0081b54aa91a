"""Numbers as the report's script unpacks them: rounded, and deflated."""

import base64
import zlib
from typing import Any

import numpy as np

from gisclim.arrays import AnyArray, FloatArray
from gisclim.figures.style import round_below

_HIGHEST_CODE = 65_535


def deflated(codes: AnyArray) -> str:
    """Each code less what its three earlier neighbours predict, as a plane of low bytes and one of high bytes."""
    misses = np.diff(np.diff(codes.astype(np.int16), axis=0, prepend=0), axis=1, prepend=0).astype(np.int16)
    folded = ((misses << 1) ^ (misses >> 15)).view(np.uint16)  # 0, -1, 1, -2 become 0, 1, 2, 3
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    planes = folded.astype(np.uint8).tobytes() + (folded >> 8).astype(np.uint8).tobytes()
    return base64.b64encode(packer.compress(planes) + packer.flush()).decode()


def coded(values: FloatArray, step: float) -> dict[str, Any]:
    """Of rows and columns. Code 0 is no value; any other stands for `step` times the sum of itself and `offset`."""
    known = np.isfinite(values)
    low, high = (float(values[known].min()), float(values[known].max())) if known.any() else (0.0, 0.0)
    if (high - low) / step > _HIGHEST_CODE - 3:
        step = round_below(3 * (high - low) / _HIGHEST_CODE)
    offset = round(low / step) - 2
    codes = np.where(known, np.rint(np.where(known, values, low).astype(float) / step) - offset, 0)
    packed = deflated(codes.astype(np.uint16))
    return {"step": step, "offset": offset, "range": [low, high], "width": values.shape[1], "codes": packed}
