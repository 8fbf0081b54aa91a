"""The parameters of the snow commands."""

import datetime as dt
import re
from typing import Any

from gisclim.errors import InputError
from gisclim.settings.declaration import Role, Settings, optional
from gisclim.settings.dem import OnDem, Tiling
from gisclim.settings.kinds import (
    Choice,
    Count,
    Date,
    DemTiles,
    File,
    Kind,
    LatLon,
    Number,
    NumberOrRaster,
    Place,
    Switch,
)
from gisclim.settings.ranges import check_period, fraction, kelvin_hint
from gisclim.settings.weather_files import WeatherFiles

MOST_WAYPOINTS = 1000
SURFACE_SMOOTHING = 100_000.0
"""[m]. The wind at a mast follows the ice sheet's broad shape, and not each swell."""


def _grams(value: float) -> str:
    return f" If that is g/cm3, give {1000 * value:g}." if 0.02 <= value <= 0.92 else ""


def _metres(value: float) -> str:
    return f" If that is metres, give {1000 * value:g}." if 5e-4 <= value <= 0.01 else ""


class Waypoints(Kind):
    metavar = "LAT,LON,LAT,LON,..."

    def read(self, value: Any, flag: str) -> tuple[LatLon, ...]:
        if isinstance(value, str):
            numbers = re.split(r"[,;\s]+", value.strip())
            value = [",".join(numbers[first : first + 2]) for first in range(0, len(numbers), 2)]
        if not isinstance(value, list | tuple) or not 2 <= len(value) <= MOST_WAYPOINTS:
            raise InputError(f"{flag}: give 2 to {MOST_WAYPOINTS} places in WGS 84 degrees, such as -71,44.3,-74,43.")
        return tuple(Place().read(place, flag) for place in value)


class FlakesSettings(Settings):
    command = "flakes"
    scheme: str = optional(
        Choice(("full", "reduced")),
        "full",
        "Collisions to include: all of them (full), or only those in Lougher's hand computation (reduced).",
    )
    duration: int = optional(Count(1, 3600, "s"), 240, "How long the crystals aggregate.")
    crystal_diameter: float = optional(Number(0.5, 10, "mm", _metres), 4.0, "Diameter of the crystals.")
    crystals: float = optional(Number(100, 1e7, "per m3"), 10_000.0, "Number of crystals at the start.")
    collision_rate: float = optional(
        Number(0.01, 1000, "per m3 and s"),
        10.0,
        "Rate of random collisions among 10,000 particles per m3. It grows with the square of the number of particles.",
    )
    efficiency: float = optional(
        fraction(), 1.0, "Share of the overtaken particles that stick. With 0, only random collisions remain."
    )
    flake_type: str = optional(Choice(("dry", "wet")), "dry", "Wet flakes are denser, and so narrower.")
    reference_rate: float | None = optional(
        Number(0.01, 100, "mm/h"),
        None,
        "Precipitation rate of the measured size spectra that are drawn for comparison. The default is the model's "
        "final rate.",
    )


class HeatFluxSettings(WeatherFiles):
    command = "heat-flux"
    argument = "weather"
    filter: str = optional(
        Choice(("kikuchi", "exact", "linear")),
        "kikuchi",
        "Temperature profile between two sensors: Kikuchi's filter, the exact transfer function, or a straight line.",
    )
    running_mean: bool = optional(
        Switch(), True, "Smooth the sensors at 30 cm and deeper with a running mean of 3 to 15 days."
    )
    density: float = optional(Number(20, 920, "kg/m3", _grams), 350.0, "Density of the snow.")
    conductivity: float | None = optional(
        Number(0.02, 5, "W/m/K"),
        None,
        "Thermal conductivity. By default it is computed from the density with Yen's formula.",
    )
    diffusivity: float | None = optional(
        Number(2e-8, 5e-6, "m2/s"), None, "Thermal diffusivity, in place of --conductivity.", rival="conductivity"
    )
    heat_capacity: float | None = optional(
        Number(4e4, 4.2e6, "J/m3/K"), None, "Volumetric heat capacity. The default is 2100 J/kg/K times the density."
    )
    start: dt.date | None = optional(Date(), None, "First day, in UTC. The default is the first day of the record.")
    end: dt.date | None = optional(Date(), None, "Last day. The default is the last day of the record.")
    stamp: str | None = optional(
        Choice(("start", "middle", "end")),
        None,
        "Whether a timestamp marks the start, middle or end of its time step. The default depends on the file format, "
        "or else is middle.",
    )

    def check(self) -> None:
        if not self.weather:
            raise InputError("--weather is missing. Give a file of temperatures at several depths.")
        check_period(self.start, self.end, "--start")


class ColdLayer(Settings):
    inversion: float = optional(
        Number(0.1, 40, "K"), 3.0, "How much colder the cold layer is, on average, than the air above it."
    )
    layer_depth: float = optional(Number(1, 2000, "m"), 100.0, "Depth of the cold layer.")
    drag: float = optional(Number(1e-4, 0.1), 0.005, "Drag coefficient of the cold layer.")
    smoothing: float = optional(
        Number(0, 500_000, "m"),
        2000.0,
        "Length over which slopes are smoothed (the full width of a Gaussian at half its height). If you leave it "
        f"out, the surface wind uses {SURFACE_SMOOTHING:g} m.",
        role=Role.ADAPTS,
    )
    air_temperature: float = optional(
        Number(-70, 30, "degrees C", kelvin_hint),
        -15.0,
        "Temperature of the air above the cold layer. For the dome, it is the temperature at sea level.",
    )
    weather_wind: float = optional(
        Number(0, 30, "m/s"), 5.0, "For the surface wind: mean speed of the large-scale wind, 10 m above level snow."
    )
    mast_height: float = optional(
        Number(0.5, 20, "m"), 3.0, "For the surface wind: the height above the snow at which it is given."
    )


class KatabaticSettings(ColdLayer, Tiling):
    command = "katabatic"
    argument = "dem"
    dem: tuple[str, ...] = optional(
        DemTiles(), (), "DEM on which to map the wind. Without a DEM, the ice dome is simulated."
    )
    days: int = optional(Count(1, 15, "days"), 5, "For the dome: the length of the simulation.")
    latitude: float = optional(
        Number(-90, 90, "degrees"), -75.0, "For the dome: the latitude, which sets the Coriolis force."
    )
    roughness: float = optional(Number(1e-5, 0.1, "m"), 1e-4, "For the dome: the aerodynamic roughness length.")
    refine: int = optional(Count(1, 4), 1, "For the dome: make the rings, layers and time steps this many times finer.")

    def check(self) -> None:
        if not self.dem:
            self.refuse(
                "inversion layer_depth drag smoothing", "needs a DEM. On the dome, the model computes the inversion."
            )
            self.refuse("weather_wind mast_height area scheduler resume", "needs a DEM.")
        else:
            self.refuse(
                "days latitude roughness refine", "applies only to the dome. Leave it out, or leave out the DEM."
            )


class SurfaceSettings(ColdLayer, OnDem):
    command = "surface"
    wind_model: str = optional(
        Choice(("katabatic", "surface")),
        "katabatic",
        "Wind to use if you give no --wind-direction. katabatic is the flow of the cold layer, and surface also "
        "includes the large-scale wind.",
    )
    wind_direction: float | str | None = optional(
        NumberOrRaster(0, 360, "degrees"),
        None,
        "Direction that the wind comes from, clockwise from true north. By default the wind comes from --wind-model.",
    )
    wind: float | str = optional(
        NumberOrRaster(0, 100, "m/s"),
        10.0,
        "Wind speed, with --wind-direction. A number applies to level ground, and slopes change it. A raster is used "
        "unchanged.",
    )
    threshold: float = optional(Number(0, 30, "m/s"), 0.0, "Wind speed below which no snow drifts.")
    neutral: float = optional(
        Number(0, 1000, "% per km"),
        0.5,
        "The surface is classed as neutral where the snow transport changes by less than this.",
    )
    traverse: str | None = optional(
        File(), None, "A line (GPX or a vector file) to draw a profile along.", rival="waypoints"
    )
    waypoints: tuple[LatLon, ...] | None = optional(
        Waypoints(), None, "Places along the traverse, in place of a --traverse file."
    )

    def check(self) -> None:
        if self.wind_direction is None:
            self.refuse("wind", "needs --wind-direction. If you give neither, the wind comes from --wind-model.")
        elif self.wind_model == "surface":
            raise InputError("--wind-model surface and --wind-direction cannot be used together. Give one of them.")
        if self.wind_model != "surface":
            self.refuse("weather_wind mast_height", "needs --wind-model surface.")


SNOW_COMMANDS: tuple[type[Settings], ...] = (FlakesSettings, HeatFluxSettings, KatabaticSettings, SurfaceSettings)
