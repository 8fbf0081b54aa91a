"""The parameters of station siting."""

import datetime as dt

from gisclim.errors import InputError
from gisclim.settings.declaration import optional, required
from gisclim.settings.dem import OnDem
from gisclim.settings.glaciers import Outlines
from gisclim.settings.kinds import (
    Bytes,
    Choice,
    Count,
    Date,
    File,
    LatLon,
    NamesOrRasters,
    Number,
    Place,
    Switch,
)
from gisclim.settings.needle_ice import NeedleMaps
from gisclim.settings.ranges import SOLAR_DAY, check_period
from gisclim.settings.sunlight import EnergyUnits, Sunlight
from gisclim.settings.winter import GroundMaps

SITE_INDICES = "cold_air", "wind_exposure", "snow_drift", "wetness"
SITE_VARIABLES = ("elevation", "radiation", "slope", "aspect", "sky_view", "needle_height", *SITE_INDICES)
USUAL_MAX_SLOPE = 25.0


class Siting(Outlines):
    stations: int = optional(Count(0, 200), 8, "Number of new sites. Give 0 to rate only the existing stations.")
    by: tuple[str, ...] = optional(
        NamesOrRasters(SITE_VARIABLES),
        ("elevation", "radiation"),
        "Variables whose range the sites should cover. In a raster of classes, each class gets a site.",
    )
    strategy: str = optional(
        Choice(("representative", "extremes", "typical", "stratified")),
        "representative",
        "How to choose sites: to represent all the ground, its extremes, its middle half (typical), or each stratum.",
    )
    seed: int = optional(Count(0, 2**32 - 1), 0, "Seed of the random search. The same seed gives the same sites.")
    existing: str | None = optional(File(), None, "Existing stations, which are kept: CSV, GPX or a vector file.")
    max_slope: float | None = optional(
        Number(0, 90, "degrees"),
        None,
        f"Steepest slope for a new site. The default is {USUAL_MAX_SLOPE:g} degrees, and 90 removes the limit.",
    )
    allow_water: bool = optional(Switch(), False, "Allow sites and routes on lakes, for example when they are frozen.")
    min_spacing: float = optional(Number(0, 1e6, "m"), 0.0, "Smallest distance from a new site to any other site.")
    allowed: str | None = optional(File(), None, "Polygons that sites must lie in.")
    forbidden: str | None = optional(File(), None, "Polygons that sites and routes must avoid.")
    ice: str = optional(
        Choice(("any", "on", "off")), "any", "Whether sites must lie on or off the glaciers of --outlines."
    )
    tracks: str | None = optional(File(), None, "Tracks or roads (GPX or a vector file) that walks start from.")
    camp: LatLon | None = optional(Place(), None, "A camp that walks start from.")
    max_distance: float | None = optional(
        Number(1, 1e6, "m"), None, "Greatest distance from a site to the nearest of --tracks and --camp."
    )
    max_walk: float | None = optional(
        Number(0.01, 1000, "hours"), None, "Longest walk to a site, one way, from the nearest of --tracks and --camp."
    )
    walk_speed: float = optional(
        Number(0.1, 20, "km/h"),
        3.0,
        "Walking speed on level ground. Tobler's values are 3 km/h off paths and 5 km/h on paths.",
    )
    walk_slope: float = optional(Number(1, 89, "degrees"), 35.0, "Steepest ground that a route may cross.")

    def check(self) -> None:
        super().check()
        if self.tracks is None and self.camp is None:
            self.refuse("max_distance max_walk", "needs --tracks or --camp to measure from.")
        if self.ice != "any" and self.outlines is None:
            raise InputError(f"--ice {self.ice} needs --outlines, which show where the ice is.")


class SitesSettings(Siting, NeedleMaps, Sunlight, EnergyUnits, GroundMaps, OnDem):
    command = "sites"
    least_memory = Bytes(900e6)
    date: dt.date = required(Date(), SOLAR_DAY)
    end: dt.date | None = optional(
        Date(), None, "The last day of a period. Give it to use the radiation of a whole field season."
    )

    def check(self) -> None:
        super().check()
        check_period(self.date, self.end)
        if "needle_height" not in self.by:
            self.refuse("soil_map", "applies only with --by needle-height. Leave it out, or add --by needle-height.")
        if self.stations == 0 and self.existing is None:
            raise InputError("--stations 0 rates an existing network. Give its stations with --existing.")
