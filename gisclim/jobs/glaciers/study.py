"""The checked input of the glacier analysis."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gisclim.analysis.glaciers.landform import LANDFORM
from gisclim.analysis.glaciers.regime import Regime
from gisclim.analysis.glaciers.skill import LANDFORM_MODEL
from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.engine.overview import Overview
from gisclim.errors import InputError
from gisclim.io.maps import Map
from gisclim.io.results.regime import read_regime
from gisclim.io.vectors.zones import ZoneGrid, Zones
from gisclim.prepare.sky import Lighting
from gisclim.settings.glaciers import GlaciersSettings
from gisclim.settings.run import RunSettings
from gisclim.words import counted

Settings = GlaciersSettings | RunSettings

_LEAST_CELLS = 10


def melt_period(land: Landscape, year: int, whole_season: bool) -> tuple[dt.date, dt.date]:
    """The three summer months, or Williams et al.'s 21 August alone. South of the equator, half a year from them."""
    if land.grid.centre[0] >= 0:
        return (dt.date(year, 6, 1), dt.date(year, 8, 31)) if whole_season else (dt.date(year, 8, 21),) * 2
    return (dt.date(year - 1, 12, 1), dt.date(year, 2, 28)) if whole_season else (dt.date(year, 2, 19),) * 2


def why_not_comparable(view: Overview, glaciers: Zones) -> str | None:
    ice = np.count_nonzero(view.of(glaciers.covered) & view.wanted)
    bare = np.count_nonzero(view.wanted) - ice
    if min(ice, bare) >= _LEAST_CELLS:
        return None
    return (
        f"leaves {counted(ice, 'cell')} of ice and {bare:,} of ice-free ground, but a comparison needs {_LEAST_CELLS} "
        "of each."
    )


def _tell_outlines(job: Job[Settings], glaciers: ZoneGrid) -> None:
    name, counts = job.settings.outlines, glaciers.counts
    if counts.get("repaired"):
        job.explain(f"gisclim repaired {counted(counts['repaired'], 'invalid polygon')} in {name}.")
    facts = {
        "partly_outside": ("reaches", "reach", "past the DEM's edge"),
        "outside": ("lies", "lie", "outside the DEM"),
        "smaller_than_a_cell": ("covers", "cover", "no cell"),
    }
    lost = [f"{counts[key]} {words[counts[key] > 1]} {words[2]}" for key, words in facts.items() if counts.get(key)]
    if lost:
        job.warn(f"Of the {counts['in_file']} glaciers in {name}, {', '.join(lost)}. Only ice on the DEM is used.")
    if job.settings.area is None and job.settings.bounds is None:
        job.assume(
            "All ground without an outline is treated as ice-free. If the outlines cover only a part of the DEM, give "
            "that part as --area."
        )


def _further_predictors(land: Landscape, paths: Sequence[str]) -> dict[str, Map]:
    found: dict[str, Map] = {}
    for path in paths:
        name = Path(path).stem.replace("+", "_")
        while name in (*LANDFORM_MODEL.split("+"), *LANDFORM, "intercept", *found):
            name += "_2"
        found[name] = land.without_gaps(land.raster(path, "--predictor"), f"--predictor {path}")
    return found


@dataclass(frozen=True)
class GlacierStudy:
    job: Job[Settings]
    view: Overview
    lighting: Lighting
    period: tuple[dt.date, dt.date]
    glaciers: ZoneGrid
    given_basins: ZoneGrid | None
    further: dict[str, Map]
    other_area: Regime | None

    @classmethod
    def of(cls, job: Job[Settings], view: Overview, period: tuple[dt.date, dt.date], outlines: Zones) -> "GlacierStudy":
        settings, land, glaciers = job.settings, view.land, view.zones(outlines)
        lighting = Lighting.of(job, land, period)
        basins = view.zones(land.zones(settings.basins, "--basins")) if settings.basins else None
        if basins and not np.any(basins.labels[view.wanted]):
            raise InputError(f"--basins {settings.basins} lies outside --area. Check the two files.")
        other = None
        if settings.compare:
            other = Regime(**read_regime(settings.compare, settings.units))
            if Path(settings.compare).resolve() == Path(settings.output).resolve():
                raise InputError(f"--compare {settings.compare} is also the output folder. Choose another --output.")
        highest = float(view.elevation[(glaciers.labels > 0) & view.wanted].max())
        if settings.equilibrium_line is not None and settings.equilibrium_line > highest:
            job.warn(f"--equilibrium-line lies above all the ice, whose highest point is at {highest:.0f} m.")
        _tell_outlines(job, glaciers)
        return cls(job, view, lighting, period, glaciers, basins, _further_predictors(land, settings.predictor), other)

    @property
    def when(self) -> str:
        return " to ".join(dict.fromkeys(map(str, self.period)))

    def radiation(self) -> Map:
        """The mean of a day, so that a season and one day can share a plot."""
        (first, last), units = self.period, self.job.settings.units
        total = self.lighting.global_radiation(first, last, units, "Melt-season radiation")
        return Map.of(lambda part: part / ((last - first).days + 1), total)
