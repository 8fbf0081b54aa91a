"""Maps of observed snow on the DEM's grid, and a run's scores against them."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial, reduce
from pathlib import Path
from typing import Any

import numpy as np

from gisclim.analysis.snow_scores import Agreement, DayErrors, days_of_snow
from gisclim.arrays import AnyArray, FloatArray
from gisclim.engine.landscape import Landscape
from gisclim.errors import InputError
from gisclim.io.maps import Map
from gisclim.io.rasters import files_of, open_raster
from gisclim.io.snow_products import LEGENDS, Legend, as_they_are, date_in, legend_in, look_like_classes
from gisclim.io.subcells import summed_up
from gisclim.settings.kinds import options_of, path_of

FLAG = "--observed-snow"
_UNSEEN, _BARE, _HALF_OF_ONE, _HALF_OF_HUNDRED = range(4)
"""What is kept of a cell until its file's scale is known: a mean under 0.5, from 0.5, or from 50."""
_MELT_MONTHS = range(4, 8)


def _contents_of(land: Landscape, name: str) -> tuple[list[dt.date], Legend | None]:
    """The date of each band, from its description or a single band's from the file's name; and the legend."""
    path, chosen = path_of(name), options_of(name).get("legend")
    if chosen is not None and chosen.lower() not in LEGENDS:
        raise InputError(f"{FLAG} {name}: {chosen!r} is not a known legend. Give one of {', '.join(LEGENDS)}.")
    with open_raster(path, FLAG) as source:
        descriptions, nodata = [text or "" for text in source.descriptions], source.nodata
    land.job.protect(files_of(path))
    key = chosen or legend_in(descriptions[0], Path(path).name)
    legend = LEGENDS[key.lower()] if key else None
    if nodata == 0 and (legend is None or legend.zero_is_bare):
        raise InputError(f"{FLAG} {name} has 0 as its nodata value, which hides all snow-free ground. Use 255 instead.")
    if legend and not chosen:
        land.job.assume(
            f"From its name, a snow scene is assumed to contain {legend.title}. If it does not, add |legend=percent "
            "to the name."
        )
    dates = list(map(date_in, descriptions))
    if dates == [None]:
        dates = [date_in(Path(path).name)]
    if None in dates:
        raise InputError(
            f"{FLAG} {name}: band {dates.index(None) + 1} has no date. Set each band's description to YYYY-MM-DD, or "
            "give one file for each date, with the date in its name."
        )
    return [date for date in dates if date], legend


def _read_scenes(
    land: Landscape, name: str, bands: Mapping[int, dt.date], legend: Legend | None
) -> list[tuple[dt.date, Map]]:
    distinct: set[float] = set()

    def levels(values: FloatArray) -> AnyArray:
        if legend is None:  # in halves, so that they stay few and still show any fraction
            distinct.update(np.unique(np.ceil(2 * values[(values >= 0) & (values < 256)]) / 2).tolist())
        cover = legend.percent(values) if legend else as_they_are(values)
        count = np.isfinite(cover).sum(axis=-1)
        level = _BARE + np.digitize(np.nansum(cover, axis=-1) / np.maximum(count, 1), (0.5, 50))
        return np.where(2 * count >= values.shape[-1], level, _UNSEEN).astype(np.uint8)

    kept = []
    for band, date in bands.items():
        with summed_up([path_of(name)], FLAG, land.grid, levels, band) as scene:
            kept.append((date, land.job.store.keep(scene)))
    greatest = np.nanmax(as_they_are(np.array([0, *distinct], float)))
    if look_like_classes(distinct):
        raise InputError(
            f"{FLAG} {name} has values up to {greatest:g} over the DEM, which look like classes or another scale. Add "
            f"|legend=NAME to the file name, where NAME is one of {', '.join(LEGENDS)}."
        )
    snowy = _HALF_OF_HUNDRED if legend or greatest > 1 else _HALF_OF_ONE

    def snow(level: AnyArray) -> FloatArray:
        return np.where(level == _UNSEEN, np.float32(np.nan), level >= snowy)

    return [(date, Map.of(snow, levels)) for date, levels in kept]


def _first_seen(*tiles: FloatArray) -> FloatArray:
    return reduce(lambda first, other: np.where(np.isnan(first), other, first), tiles)


def read_observed_snow(
    land: Landscape, rasters: Sequence[str], first: dt.date = dt.date.min, last: dt.date = dt.date.max
) -> dict[dt.date, Map]:
    """The scenes from `first` to `last`, in order: 1 where half of a cell or more is snow, 0 if less, NaN if unseen."""
    contents = {name: _contents_of(land, name) for name in rasters}
    tiles: defaultdict[dt.date, list[Map]] = defaultdict(list)
    for name, (own, legend) in contents.items():
        bands = {band: date for band, date in enumerate(own, 1) if first <= date <= last}
        for date, scene in _read_scenes(land, name, bands, legend):
            tiles[date].append(scene)
    every = [date for own, _ in contents.values() for date in own]
    if not tiles:
        raise InputError(
            f"{FLAG}: the scenes are from {min(every)} to {max(every)}, but none lies in the run's period, {first} to "
            f"{last}."
        )
    scenes = {date: Map.of(_first_seen, *tiles[date]) for date in sorted(tiles)}
    scenes = {date: snow for date, snow in scenes.items() if land.count(Map.of(np.isfinite, snow))}
    if not scenes:
        raise InputError(
            f"{FLAG} {', '.join(rasters)} has no observation for any cell of the DEM. Check its extent and its CRS."
        )
    land.job.explain(
        f"{len(scenes)} of {len(set(every))} snow scenes are scored. A cell counts as snow-covered if snow was "
        "observed on at least half of it."
    )
    return scenes


def score_snow(
    land: Landscape,
    observed: Mapping[dt.date, Map],
    modelled: Mapping[dt.date, Map],
    snow_days: Map,
    first: dt.date,
    last: dt.date,
    ice: Map | None,
    south: Map,
) -> dict[str, Any]:
    """`modelled` is like `observed`; `snow_days` counts from `first` to `last`; `south` marks the south slopes."""
    dates = sorted(observed.keys() & modelled.keys())
    everywhere, off_ice = dict.fromkeys(dates, Agreement()), dict.fromkeys(dates, Agreement())
    days, south_days = DayErrors(), DayErrors()
    for window, wanted in land.wanted.chunks(land.bounds):
        ice_free = wanted if ice is None else wanted & np.logical_not(ice[window])
        for date in dates:
            agreement = partial(Agreement.of, observed[date][window], modelled[date][window])
            everywhere[date] += agreement(wanted)
            off_ice[date] += agreement(ice_free)
        scenes = (((date - first).days, observed[date][window]) for date in dates)
        errors = snow_days[window] - days_of_snow(scenes, (last - first).days + 1, wanted.shape)
        days, south_days = days.plus(errors[ice_free]), south_days.plus(errors[ice_free & (south[window] > 0)])

    def over(chosen: Sequence[dt.date]) -> dict[str, Any]:
        totals = (sum((counts[date] for date in chosen), Agreement()).figures for counts in (everywhere, off_ice))
        return dict(zip(("all", "ice_free"), totals, strict=True))

    shift = 6 if land.grid.centre[0] < 0 else 0
    return {
        **over(dates),
        "melt_season": over([date for date in dates if (date.month + shift - 1) % 12 + 1 in _MELT_MONTHS]),
        "snow_days": {"ice_free": days.figures, "south_slopes": south_days.figures} if days.cells else None,
        "scenes": {str(date): over([date]) for date in dates},
    }
