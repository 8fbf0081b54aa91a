"""The parameters of the ground, and of the commands that run one column."""

import datetime as dt
from typing import Any

from gisclim.covers import COVERS
from gisclim.errors import InputError
from gisclim.settings.cover import CoverSettings
from gisclim.settings.declaration import Role, optional, required
from gisclim.settings.dem import DemReading
from gisclim.settings.kinds import (
    Assignments,
    Choice,
    Date,
    DemTiles,
    LatLon,
    Number,
    NumberOrRaster,
    Place,
    Switch,
)
from gisclim.settings.ranges import fraction
from gisclim.settings.scenario import Weather
from gisclim.settings.sunlight import Sunlight
from gisclim.settings.terrain_effects import TerrainEffects

SOIL_NAMES = (
    *("outcalt", "sand", "loamy-sand", "sandy-loam", "loam", "silt", "silt-loam", "sandy-clay-loam", "clay-loam"),
    *("silty-clay-loam", "sandy-clay", "silty-clay", "clay", "peat", "mormoiron-upper", "mormoiron-lower"),
    *("wet-sand", "wet-clay", "wet-peat", "dry-sand", "dry-clay", "dry-peat"),
)


class GroundSettings(CoverSettings):
    soil: str | None = optional(
        Choice(SOIL_NAMES),
        None,
        "Soil texture. The default is a moist loam. A column without --at uses Outcalt's soil, which has unlimited "
        "water.",
    )
    albedo: float | str = optional(
        fraction(kind=NumberOrRaster),
        0.15,
        "Albedo of the ground. If you leave it out, each cover has its usual albedo, and the default is used only for "
        "reflected light.",
        role=Role.ADAPTS,
    )
    wetness: float | str | None = optional(
        fraction(kind=NumberOrRaster),
        None,
        "Share of the soil's pores that are filled with water. For Outcalt's soil, it is the share of the surface "
        "that is wet.",
    )
    roughness: float | str | None = optional(
        NumberOrRaster(0.00001, 0.3, "m"),
        None,
        "Aerodynamic roughness length. The default depends on the cover: 0.002 m for bare ground, and 0.02 m for "
        "Outcalt's soil.",
    )
    diffusivity: float | str | None = optional(
        NumberOrRaster(5e-8, 3e-6, "m2/s"), None, "Thermal diffusivity of the soil.", rival="conductivity"
    )
    conductivity: float | str | None = optional(
        NumberOrRaster(0.03, 5, "W/m/K"), None, "Thermal conductivity of the soil, in place of --diffusivity."
    )
    heat_capacity: float | str | None = optional(
        NumberOrRaster(2e5, 4.2e6, "J/m3/K"), None, "Volumetric heat capacity of the soil."
    )
    water_supply: float | str | None = optional(
        NumberOrRaster(0, 100, "mm/h of water"),
        None,
        "Highest rate at which the soil supplies water to needle ice. The default depends on the soil.",
    )

    @property
    def soil_name(self) -> str:
        return self.soil or "loam"

    def check(self) -> None:
        super().check()
        if COVERS[self.cover].solid and not getattr(self, "land_cover", None):
            of_soil = "wetness diffusivity conductivity heat_capacity water_supply"
            self.refuse(of_soil, f"describes the soil, but --cover {self.cover} has no soil. Leave out one of the two.")


class ColumnSettings(Weather, GroundSettings, TerrainEffects, Sunlight, DemReading):
    command = "column"
    argument = "dem"
    scheme: str = optional(
        Choice(("conserving", "outcalt1971")),
        "conserving",
        "Model to use: conserving is the model of the maps, and outcalt1971 is Outcalt's simulator of 1971.",
    )
    dem: tuple[str, ...] = optional(
        DemTiles(), (), "DEM from which the height, slope, shade and terrain effects at --at are taken."
    )
    at: LatLon | None = optional(
        Place(), None, "The place to simulate. The default is Outcalt's plot in Vancouver.", rival="latitude"
    )
    latitude: float | None = optional(
        Number(-90, 90, "degrees"), None, "Simulate this latitude, at the longitude of Vancouver."
    )
    date: dt.date | None = optional(Date(), None, "The day, in local solar time. The default is 1968-02-09.")
    pressure: float | None = optional(
        Number(300, 1100, "hPa"),
        None,
        "Air pressure. By default it is computed from the height. With --scheme outcalt1971 the default is 1020 hPa.",
    )
    shadow_ratio: float = optional(fraction(), 0.0, "Share of the direct sunlight that an obstacle blocks, all day.")
    sky_view: float | None = optional(
        fraction(),
        None,
        "Sky view factor: the share of the sky that the ground sees. The default is 1, or the DEM's value.",
    )
    declination: float | None = optional(
        Number(-23.5, 23.5, "degrees"),
        None,
        "For outcalt1971: the sun's declination. The default is -14.9 degrees, or the value on --date.",
    )
    radius_vector: float | None = optional(
        Number(0.98, 1.02, "AU"),
        None,
        "For outcalt1971: the distance to the sun. The default is 0.98662 AU, or the value on --date.",
    )
    dust: float = optional(Number(0, 10, "particles/cm3"), 0.2, "For outcalt1971: the amount of dust in the air.")
    precipitable_water: float = optional(
        Number(0, 80, "mm"), 7.0, "For outcalt1971: the precipitable water in the atmosphere."
    )
    fusion: bool = optional(Switch(), True, "For outcalt1971: let water freeze and needles grow.")
    water_flow: bool = optional(Switch(), True, "For outcalt1971: let rising water carry heat.")

    @property
    def soil_name(self) -> str:
        return self.soil or ("loam" if self.at and self.scheme == "conserving" else "outcalt")

    def check(self) -> None:
        super().check()
        if self.scheme == "conserving":
            self.refuse(
                "declination radius_vector dust precipitable_water fusion water_flow",
                "applies only to the simulator of 1971. Add --scheme outcalt1971, or leave it out.",
            )
        else:
            self.refuse(
                "dem linke transmissivity step cloud_factor temperature_range water_supply elevation lapse_rate "
                "rock_slope canopy_cover canopy_height leaf_area",
                "is not part of --scheme outcalt1971. Leave out one of the two.",
            )
            if self.climate == "usual":
                self.refuse("climate", "usual is not part of --scheme outcalt1971. Leave out one of the two.")
            if self.cover != "bare":
                self.refuse("cover", f"{self.cover} is not part of --scheme outcalt1971. Leave out one of the two.")
        if self.dem and self.at is None:
            raise InputError("--at is missing. Give the place on the DEM as latitude,longitude.")


class SensitivitySettings(ColumnSettings):
    command = "sensitivity"
    vary: dict[str, Any] = required(
        Assignments("wind=0.8,1.2,1.6"),
        "A parameter and its values, such as wind=0.8,1.2,1.6. Repeat it for a second parameter.",
    )
