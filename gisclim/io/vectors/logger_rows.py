"""What the rows of a file of points say of their loggers."""

import datetime as dt
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gisclim.errors import InputError
from gisclim.io.tables import columns_named, lengths_named, metres_in
from gisclim.io.vectors.features import Warn
from gisclim.io.vectors.stations import Places
from gisclim.io.weather.timestamps import parse_stamps
from gisclim.settings.kinds import Choice, Files, Kind, Number, Zone, path_of
from gisclim.settings.soil import Depths

_HEADINGS = {
    "file": ("file", "files", "loggerfile", "filename"),
    "timezone": ("timezone", "tz"),
    "date_order": ("dateorder",),
    "column": ("column",),
    "unit": ("unit",),
    "installed": ("installed",),
    "removed": ("removed",),
    "clock_error": ("clockerror", "clockerrorh"),
}
_KINDS: dict[str, Kind] = {
    "timezone": Zone(),
    "date_order": Choice(("dmy", "mdy", "ymd")),
    "column": Kind(),
    "unit": Kind(),
    "clock_error": Number(-10_000, 10_000, "hours"),
}
_AS_A_NUMBER = str.maketrans(",−", ".-")
_BLANK = re.compile(r"|-+|na|n/a|nan|nat|null|none", re.IGNORECASE)


class LoggerRow(NamedTuple):
    name: str
    """The point's."""
    files: Sequence[str] = ()
    depth: float = np.nan
    """[cm], negative in the air."""
    timezone: dt.tzinfo | None = None
    date_order: str | None = None
    column: str | None = None
    unit: str | None = None
    installed: dt.date | None = None
    removed: dt.date | None = None
    clock_error: float = 0.0
    """[h] by which its clock is ahead."""


def _files(text: str, folder: Path, label: str) -> tuple[str, ...]:
    """From the folder of the points' file, or else from the working one. A pattern or A;B gives several."""
    found: tuple[str, ...] = ()
    for name in [text] if (folder / text).exists() else filter(None, map(str.strip, text.split(";"))):
        name = name if (folder / name).exists() else name.replace("\\", "/")
        try:
            found += Files().read(Files().relative_to(folder, name), label)
        except InputError as error:
            try:
                found += Files().read(name, label)
            except InputError:
                raise error from None
    for name in (name for name in found if Path(name).is_dir()):
        raise InputError(f"{label}: {name} is a folder. For the files in it give {Path(name).name}/*.csv.")
    return found


def _depths(places: Places, label: str, labels: Sequence[str], warn: Warn) -> list[float]:
    if not (columns := lengths_named(places.header, ("depth", "loggerdepth", "sensordepth"))):
        return [np.nan] * len(labels)
    heading, texts = places.header[columns[0]], places.body.texts(columns[0])
    body = places.body.with_column(columns[0], [text.removesuffix("cm").strip() for text in texts])
    depths = (body.numbers(columns[0], heading) * 100 * metres_in(heading, 0.01)).round(2) + 0.0
    if np.isnan(metres_in(heading, np.nan)) and np.any(np.abs(depths) > 0):
        warn(f"{label}: {heading} is assumed to be in centimetres. Name it depth_cm or depth_m.")
    for depth, own in zip(depths, labels, strict=True):
        if depth > 0:
            Depths().read([depth], f"{own}, {heading}")
    return list(depths.tolist())


def _dates(places: Places, column: int, texts: Sequence[str]) -> list[dt.date | None]:
    rows = [row for row, text in enumerate(texts) if text]
    if not rows:
        return [None] * len(texts)
    try:
        lines = [places.body.lines[row] for row in rows]
        stamps = parse_stamps([texts[row] for row in rows], lines, places.body.path, None).clock
    except InputError:
        raise InputError(f"{places.body.path}: write each date in {places.header[column]} as 2025-10-20.") from None
    dates = dict(zip(rows, (stamp.astype("datetime64[D]").item() for stamp in stamps), strict=True))
    return list(map(dates.get, range(len(texts))))


def logger_rows(places: Places, names: Sequence[str], path: str, warn: Warn) -> list[LoggerRow]:
    """Those that name a file or a depth."""
    label, folder = f"--points {path}", Path(path_of(path)).parent
    labels = [f"{label}, point {name!r}" for name in names]
    rows: list[dict[str, Any]] = [{"depth": depth} for depth in _depths(places, label, labels, warn)]
    for key, headings in _HEADINGS.items():
        for column in columns_named(places.header, headings)[:1]:
            texts = ["" if _BLANK.fullmatch(text) else text for text in places.body.texts(column)]
            dates = _dates(places, column, texts) if key in ("installed", "removed") else texts
            for row, text, date, own in zip(rows, texts, dates, labels, strict=True):
                if key == "file":
                    row["files"] = _files(text, folder, f"{own}, file") if text else ()
                elif text:
                    text = text.translate(_AS_A_NUMBER) if key == "clock_error" else text
                    text = re.sub(r"^([-+]?\d+)\.0$", r"\1", text)
                    row[key] = _KINDS[key].read(text, f"{own}, {key}") if key in _KINDS else date
    found = (LoggerRow(name, **row) for name, row in zip(names, rows, strict=True))
    return [row for row in found if row.files or not np.isnan(row.depth) or row.installed or row.removed]
