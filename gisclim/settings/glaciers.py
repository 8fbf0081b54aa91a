"""The parameters of the glacier analysis."""

import datetime as dt

from gisclim.settings.declaration import Settings, optional, required
from gisclim.settings.dem import OnDem
from gisclim.settings.kinds import (
    Bytes,
    Choice,
    Date,
    File,
    Files,
    Kind,
    Number,
    Switch,
)
from gisclim.settings.ranges import HEIGHT, check_period
from gisclim.settings.sunlight import EnergyUnits, Sunlight


class Outlines(Settings):
    outlines: str | None = optional(File(), None, "Glacier outlines: polygons, or a raster of glacier IDs.")


class Discrimination(Settings):
    basins: str | None = optional(
        File(), None, "Drainage basins: polygons, or a raster of basin IDs. By default they are derived from the DEM."
    )
    basin_area: float | None = optional(
        Number(0.01, 100_000, "km2"),
        None,
        "Smallest area of a basin that is derived from the DEM. The default depends on the DEM.",
    )
    equilibrium_line: float | None = optional(
        HEIGHT,
        None,
        "Height at which large glaciers are split into an upper and a lower part. The default is each glacier's "
        "median height.",
    )
    large_glacier: float = optional(
        Number(0, 100_000, "km2"), 2.0, "Glaciers of at least this area are split into an upper and a lower part."
    )
    snowline_shift: float = optional(
        Number(-3000, 3000, "m"),
        0.0,
        "Move the snowline in glacier_probability.tif and snowline.tif: up for a warmer climate, or down for a colder "
        "one.",
    )
    name: str | None = optional(Kind(), None, "Name of the area in the plots. The default is the DEM's file name.")
    predictor: tuple[str, ...] = optional(
        Files(),
        (),
        "A raster that may explain where ice lies, such as snow drift. It is tested as an extra predictor. Repeat it "
        "for several.",
    )
    compare: str | None = optional(
        File(), None, "Output folder of another area. Both areas are then drawn on one plot."
    )
    melt_season: bool = optional(
        Switch(), False, "Use the mean daily radiation of June to August (December to February south of the equator)."
    )
    glacier_model: str = optional(
        Choice(("landform", "linear")),
        "landform",
        "Model for the probability of ice and the snowline. landform fits splines, includes landform, and adjusts the "
        "snowline to the counted share of ice. linear is one logistic regression.",
    )


class GlaciersSettings(Discrimination, Sunlight, EnergyUnits, OnDem):
    command = "glaciers"
    least_memory = Bytes(900e6)
    outlines: str = required(File(), "Glacier outlines: polygons, or a raster of glacier IDs.")
    date: dt.date | None = optional(
        Date(),
        None,
        "The day for which radiation is computed. The default is 21 August, or 19 February south of the equator.",
    )
    end: dt.date | None = optional(
        Date(), None, "The last day of a melt season that begins on --date.", rival="melt_season"
    )

    def check(self) -> None:
        super().check()
        if self.date is None:
            self.refuse("end", "needs --date, the first day of the season.")
        check_period(self.date, self.end)
