"""The parameters of the soil command."""

import datetime as dt
from typing import Any

from gisclim.errors import InputError
from gisclim.settings.column import SOIL_NAMES
from gisclim.settings.cover import CoverSettings
from gisclim.settings.declaration import Settings, optional
from gisclim.settings.dem import Tiling
from gisclim.settings.glaciers import Outlines
from gisclim.settings.kinds import (
    Assignments,
    Bytes,
    Choice,
    Count,
    Date,
    DemTiles,
    File,
    Files,
    Folder,
    Kind,
    Number,
    Switch,
    items_of,
)
from gisclim.settings.ranges import check_period, fraction, kelvin_hint
from gisclim.settings.winter import GroundMaps, OverTerrain, SeveralStations, Tables

TEXTURES = (
    *("sand", "loamy-sand", "sandy-loam", "loam", "silt", "silt-loam", "sandy-clay-loam", "clay-loam"),
    *("silty-clay-loam", "sandy-clay", "silty-clay", "clay", "mormoiron-upper", "mormoiron-lower"),
)
FITTED = "snowfall_factor", "lapse_rate", "cold_air_factor", "drift_factor", "insulation_factor"
USUAL_DEPTH, _ANNUAL_DEPTH = 6.0, 20.0
_TOP_LAYER = 0.25
"""[cm] to its middle. A lesser depth cannot be told from the surface, and is likely to be in metres."""
MORMOIRON = ("mormoiron-upper", 3.45), ("mormoiron-lower", 5.25)


def foot_of(horizons: tuple[tuple[str, float], ...]) -> float:
    """[m] Soil of the usual depth goes on to where the annual wave ends, but Mormoiron's has its paper's foot."""
    name, base = horizons[-1]
    return max(base, _ANNUAL_DEPTH) if base >= USUAL_DEPTH and name != MORMOIRON[-1][0] else base


class Horizons(Kind):
    """Textures from the top down, each with the depth of its base [m]."""

    metavar = "NAME[:M],..."

    def limits(self) -> str:
        return ", ".join(["mormoiron", *SOIL_NAMES])

    def read(self, value: Any, flag: str) -> tuple[tuple[str, float], ...]:
        if str(value).lower() == "mormoiron":
            return MORMOIRON
        horizons, top = [], 0.0
        for item in items_of(value):
            name, _, base = item.partition(":") if isinstance(item, str) else (item[0], "", item[1])
            top = Number(top + 0.02, 30, "m for the base of " + name).read(base or USUAL_DEPTH, flag)
            horizons.append((Choice(SOIL_NAMES).read(name.strip().replace("_", "-").replace(" ", "-"), flag), top))
        if top < 0.3 or len(horizons) > 50:
            raise InputError(
                f"{flag}: give up to 50 layers, such as loam:0.3,sand. The last must end at 0.3 m or deeper."
            )
        return tuple(horizons)


class Depths(Kind):
    metavar = "CM,..."

    def limits(self) -> str:
        return "0 to 3000 cm"

    def read(self, value: Any, flag: str) -> tuple[float, ...]:
        depths = sorted({round(Number(0, 3000, "centimetres").read(item, flag), 2) for item in items_of(value)})
        for depth in (depth for depth in depths if 0 < depth < _TOP_LAYER):
            raise InputError(f"{flag} is in centimetres. For {depth:g} m give {100 * depth:g}. For the surface give 0.")
        return tuple(int(depth) if depth.is_integer() else depth for depth in depths)


class Dates(Kind):
    metavar = "YYYY-MM-DD,..."

    def read(self, value: Any, flag: str) -> tuple[dt.date, ...]:
        return tuple(sorted({Date().read(item, flag) for item in items_of(value)}))


class Measurements(Files):
    def recorded(self, value: Any) -> Any:
        return value if len(value) > 1 else next(iter(value), None)


class Constants(Kind):
    metavar = "A,B,..."

    def limits(self) -> str:
        return ", ".join(name.replace("_", "-") for name in FITTED)

    def read(self, value: Any, flag: str) -> tuple[str, ...]:
        choice, words = Choice(FITTED), (str(item).strip("- ").replace("-", "_") for item in items_of(value))
        return tuple(choice.read(f"{word}_factor" if f"{word}_factor" in FITTED else word, flag) for word in words)


class Loggers(Settings):
    observed: tuple[str, ...] = optional(
        Measurements(),
        (),
        "File of measurements to compare with, such as temperature_5cm, water_5cm or snow_depth. With --points, it "
        "also needs a column called name. Repeat it for several.",
    )
    observed_column: dict[str, Any] | None = optional(
        Assignments("snow_depth=6"), None, "Like --column, but for the files of --observed."
    )
    fit: bool = optional(
        Switch(), False, "Calibrate a few parameters against the loggers at the points, and write them to fitted.toml."
    )
    fit_only: tuple[str, ...] = optional(
        Constants(), (), "The parameters that --fit may change. By default it may change all of them."
    )


class SoilSettings(Loggers, SeveralStations, Outlines, CoverSettings, GroundMaps, Tables, OverTerrain, Tiling):
    command = "soil"
    least_memory = Bytes(700e6)
    argument = "dem"
    dem: tuple[str, ...] = optional(
        DemTiles(), (), "DEM on which to map the season. Without one, only the station or the points are simulated."
    )
    start: dt.date | None = optional(Date(), None, "First day. The default is the first day of the record.")
    end: dt.date | None = optional(Date(), None, "Last day. The default is the last day of the record.")
    soil: tuple[tuple[str, float], ...] | None = optional(
        Horizons(),
        None,
        "Soil texture, or layers with the depth of each base in metres, such as loam:0.3,sand. The default is loam.",
    )
    depths: tuple[float, ...] = optional(
        Depths(), (5, 10, 20, 50, 100), "Depths to report. 0 is the ground surface, under any snow or plants."
    )
    points: str | None = optional(
        File(),
        None,
        "Table or vector file of points to simulate. Each row may describe the ground, and give a logger's file and "
        "depth_cm.",
    )
    with_maps: bool = optional(Switch(), False, "With a DEM and --points: make the maps too.")
    daily: bool = optional(Switch(), False, "Write daily means, sums and extremes in place of hourly values.")
    by_year: bool = optional(Switch(), False, "Also write every map for each snow year.")
    compare: str | None = optional(
        Folder(),
        None,
        "With a DEM: the output folder of an earlier run. The change from that run is mapped.",
        is_shared=False,
    )
    maps_on: tuple[dt.date, ...] = optional(
        Dates(), (), "With a DEM or --points: dates on which to map snow, frost and needle ice."
    )
    observed_snow: tuple[str, ...] = optional(
        Files(),
        (),
        "With a DEM: raster of observed snow cover, with one band for each date. The run is scored against it. If it "
        "uses the classes of a satellite product, add |legend=NAME.",
    )
    clusters: int | None = optional(
        Count(1, 20_000),
        None,
        "With a DEM: simulate only this many representative cells, such as 1000, and interpolate the others.",
    )
    albedo: float | None = optional(
        fraction(), None, "Albedo of the ground without snow. The default depends on the cover."
    )
    evaporation: str = optional(
        Choice(("standard", "bicalho")),
        "standard",
        "Evaporation scheme. bicalho uses the stability correction of that paper, and no soil resistance.",
    )
    saturated_conductivity: float | None = optional(
        Number(1e-13, 1e-2, "m/s"), None, "Saturated hydraulic conductivity. It replaces the value of every soil layer."
    )
    initial_temperature: float | None = optional(
        Number(-50, 50, "degrees C", kelvin_hint),
        None,
        "Initial temperature of the whole soil. By default --deep-soil sets it.",
    )
    initial_water: float | None = optional(
        fraction(0.01, 0.6), None, "Initial water content of the whole soil, by volume. By default --deep-soil sets it."
    )
    spin_up: int | None = optional(
        Count(0, 36_600, "days"),
        None,
        "Number of days that are simulated before the start. The default is up to a year, or with a DEM the days "
        "since the last summer.",
    )

    @property
    def foot(self) -> float:
        """[m]"""
        return foot_of(self.soil or (("loam", USUAL_DEPTH),))

    @property
    def depths_in_soil(self) -> tuple[float, ...]:
        return tuple(depth for depth in self.depths if depth <= 100 * self.foot)

    @property
    def makes_maps(self) -> bool:
        return bool(self.dem) and (self.with_maps or not self.points)

    def check(self) -> None:
        super().check()
        if not self.weather and not self.stations:
            raise InputError(
                "--weather is missing. Give a station's file. With a DEM or --points, you can give --stations instead."
            )
        if not self.weather:
            self.refuse(
                "at elevation",
                "describes the station of --weather. With --stations, give each station's place and height in that "
                "table.",
            )
        check_period(self.start, self.end, "--start")
        if not self.dem:
            of_maps = "clusters area bounds scheduler resume outlines land_cover soil_map observed_snow zones compare"
            self.refuse(f"{of_maps} with_maps" if self.with_maps else of_maps, "needs a DEM.")
            self.refuse("wind_direction terrain_effects" if self.effects else "wind_direction", "needs a DEM.")
        if not (self.dem or self.points):
            self.refuse("stations maps_on", "needs a DEM, or --points.")
        if not self.makes_maps:
            self.refuse("compare", "compares maps. Add --with-maps, or leave out --points.")
        if not self.fit:
            self.refuse("fit_only", "needs --fit.")
        elif not self.points:
            raise InputError("--fit needs --points. Give each logger's file in its row of --points, or in --observed.")
        elif self.with_maps:
            raise InputError(
                "--fit makes no maps. Leave out --with-maps. For the maps, run again with --config fitted.toml."
            )
        elif self.warming or self.precipitation_change:
            raise InputError(
                "--fit needs the weather as it was measured. Leave out --warming and --precipitation-change."
            )
        base = self.foot
        if "depths" in self.given and self.depths[-1] > 100 * base:
            raise InputError(
                f"--depths {self.depths[-1]:g} is below the soil, which ends at {100 * base:g} cm. Give a deeper "
                "--soil."
            )
