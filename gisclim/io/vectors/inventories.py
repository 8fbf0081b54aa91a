"""Glacier inventories that hold more than today's ice.

A download from GLIMS has every survey of a glacier, and its rock, lakes and debris as polygons of their own, which
`line_type` tells apart (Raup et al. (2007)).
"""

import re
from collections import Counter
from collections.abc import Callable

import numpy as np
import shapely

from gisclim.arrays import AnyArray, BoolArray
from gisclim.errors import InputError
from gisclim.io.vectors.features import Features, Warn, first_texts

_ICE, _NOT_ICE = "glac_bound", ("intrnl_rock", "pro_lake")
"""Debris and supraglacial lakes lie on ice, so they neither add to it nor take from it."""
_DATES, _ANALYSED, _IDS = ("src_date", "year", "date"), ("anlys_time",), ("glac_id", "glims_id", "glimsid")
_SAME_ID, _SAME_GLACIER, _WHOLLY = 0.1, 0.5, 0.95
"""Shares of the smaller of two outlines that lie in the other."""


def _texts(features: Features, names: tuple[str, ...]) -> AnyArray:
    return np.array(first_texts(features.fields, names, len(features.shapes)))


def _only(shapes: AnyArray, kept: BoolArray) -> AnyArray:
    return np.where(kept, shapes, np.array(None))


def _overlapping(shapes: AnyArray, among: BoolArray, share: float) -> list[tuple[int, int]]:
    """Pairs in both orders."""
    chosen = _only(shapes, among)
    first, second = shapely.STRtree(chosen).query(chosen, "intersects")
    first, second = first[first < second], second[first < second]
    common = shapely.area(shapely.intersection(shapes[first], shapes[second]))
    same = common > share * np.minimum(shapely.area(shapes[first]), shapely.area(shapes[second]))
    pairs = list(zip(first[same].tolist(), second[same].tolist(), strict=True))
    return pairs + [pair[::-1] for pair in pairs]


def _year_of(date: str) -> int:
    found = re.search(r"(?:1[5-9]|20)\d\d", date)
    return int(found[0]) if found else 0


def _superseded(features: Features, shapes: AnyArray, ice: BoolArray, year: int | None) -> BoolArray:
    """The outlines of which there is a newer survey, or one nearer to `year`."""
    dates, analysed, ids = (_texts(features, names) for names in (_DATES, _ANALYSED, _IDS))
    superseded = np.zeros(len(shapes), bool)
    if len(set(zip(dates[ice], analysed[ice], strict=True))) < 2:
        return superseded

    def merit(index: int) -> tuple[int, int, str, str]:
        own = _year_of(dates[index])
        return -abs(own - year) if year else 0, own, dates[index], analysed[index]

    rivals: dict[int, list[int]] = {}
    for first, second in _overlapping(shapes, ice, _SAME_GLACIER):
        rivals.setdefault(first, []).append(second)
    # A survey goes with all its pieces. An id alone proves nothing: in RGI 7 separate glaciers share one.
    resurveyed = {
        (ids[old], merit(old))
        for old, new in _overlapping(shapes, ice & (ids != ""), _SAME_ID)
        if ids[old] == ids[new] and merit(new) > merit(old)
    }
    for index in sorted(np.flatnonzero(ice).tolist(), key=merit, reverse=True):
        has_a_rival = any(merit(other) > merit(index) and not superseded[other] for other in rivals.get(index, ()))
        superseded[index] = has_a_rival or (ids[index], merit(index)) in resurveyed
    return superseded


def _without_rock(features: Features, shapes: AnyArray, holes: BoolArray) -> AnyArray:
    """Each outline less the rock and the lakes of its own survey."""
    dates, tree = _texts(features, _DATES), shapely.STRtree(_only(features.shapes, holes))
    for outline, hole in tree.query(shapes, "intersects").T:
        if dates[hole] in ("", dates[outline]):
            shapes[outline] = shapely.difference(shapes[outline], features.shapes[hole])
    return shapes


def is_from_glims(features: Features) -> bool:
    return "line_type" in features.fields and _ICE in _texts(features, ("line_type",))


def only_ice(features: Features, label: str, year: str | None, note: Callable[[str], None], warn: Warn) -> AnyArray:
    """The shapes, which must be valid and in one plane, with None for all but one outline of each glacier."""
    if year is not None and not re.fullmatch(r"\d{4}|all", year):
        raise InputError(f"{label}: {year!r} is not a year. Give one such as |year=2015, or |year=all.")
    shapes, kinds, dates = features.shapes, _texts(features, ("line_type",)), _texts(features, _DATES)
    if year is not None and not any(dates):
        raise InputError(
            f"{label} has no dates, so no year can be chosen. Put the dates in a field named {' or '.join(_DATES)}."
        )
    present = ~shapely.is_missing(shapes)
    other = present & (kinds != _ICE) & is_from_glims(features)
    if other.any():
        counts = ", ".join(f"{count} {kind or 'unmarked'}" for kind, count in sorted(Counter(kinds[other]).items()))
        note(
            f"{label}: only {_ICE} polygons count as ice, without the rock inside them. The other polygons are "
            f"{counts}."
        )
    ice = present & ~other
    if year != "all" and (old := _superseded(features, shapes, ice, int(year) if year else None)).any():
        ice &= ~old
        used, unused = (", ".join(sorted({str(_year_of(date) or "?") for date in dates[own]})) for own in (ice, old))
        note(
            f"{label} has several surveys of a glacier. The {f'nearest to {year}' if year else 'newest'} of each is "
            f"used ({used}), and not those of {unused}. To choose, add |year=YYYY to the file's name."
        )
    if year != "all" and (nested := len(_overlapping(shapes, ice, _WHOLLY)) // 2):
        warn(
            f"{label}: {nested} of its polygons lie within others, and all are treated as ice. If they are rock or "
            "other surveys, remove them, or mark them with the fields line_type and src_date as GLIMS does."
        )
    return _without_rock(features, _only(shapes, ice), other & np.isin(kinds, _NOT_ICE))
