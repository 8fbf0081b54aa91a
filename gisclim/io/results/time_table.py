"""Long tables of numbers through time, as CSV. Python's own formatting would take longer than the simulation."""

from collections.abc import Sequence
from typing import BinaryIO

import numpy as np

from gisclim.arrays import AnyArray, FloatArray
from gisclim.compiled import kernel
from gisclim.io.results.exports import csv_line

ROWS_AT_ONCE = 10_000
_SCALE, _LARGEST, _WIDEST = 10_000, 1e12, 20
"""Four decimals; the size from which a value is left blank; and the most bytes of one."""
_ZERO, _COMMA, _MINUS, _POINT, _RETURN, _NEWLINE = b"0,-.\r\n"


@kernel
def _fill_text(starts: AnyArray, values: FloatArray, text: AnyArray) -> int:
    """Each row's first bytes and then its numbers, with no needless zeros. Returns the length of the text."""
    end = 0
    for row in range(values.shape[0]):
        for place in range(starts.shape[1]):
            text[end + place] = starts[row, place]
        end += starts.shape[1]
        for column in range(values.shape[1]):
            value, text[end] = np.float64(values[row, column]), _COMMA
            end += 1
            if not abs(value) < _LARGEST:
                continue
            whole, decimals = divmod(int(np.rint(abs(value) * _SCALE)), _SCALE)
            if value < 0 and whole + decimals:
                text[end] = _MINUS
                end += 1
            digits, bound = 1, 10
            while whole >= bound:
                digits, bound = digits + 1, 10 * bound
            for place in range(digits - 1, -1, -1):
                whole, text[end + place] = whole // 10, _ZERO + whole % 10
            text[end + digits] = _POINT
            end += digits + 1
            while True:
                text[end], decimals = _ZERO + 10 * decimals // _SCALE, 10 * decimals % _SCALE
                end += 1
                if not decimals:
                    break
        text[end], text[end + 1] = _RETURN, _NEWLINE
        end += 2
    return end


def write_header(file: BinaryIO, names: Sequence[str]) -> None:
    file.write(f"{csv_line(names)}\r\n".encode())


def stamps_of(times: AnyArray) -> AnyArray:
    """Dates, or instants in UTC, as bytes."""
    return np.array(np.datetime_as_string(times, timezone="UTC").tolist(), "S")


def write_rows(file: BinaryIO, times: AnyArray, values: FloatArray, name: str | None = None) -> None:
    """`times` may be their `stamps_of`. `values` is shaped (row, column), and NaN is left blank."""
    stamps = times if times.dtype.kind == "S" else stamps_of(times)
    first = np.frombuffer(b"" if name is None else f"{csv_line([name])},".encode(errors="replace"), np.uint8)
    starts = np.hstack([np.tile(first, (len(times), 1)), stamps.view(np.uint8).reshape(len(times), -1)])
    text = np.empty(starts.size + _WIDEST * values.size + 2 * len(times), np.uint8)
    file.write(text[: _fill_text(starts, np.ascontiguousarray(values, np.float32), text)].data)
