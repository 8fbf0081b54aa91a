"""How a record's weather is put on the terrain, and what lies on it. `soil`, `needle-ice` and `run` share them."""

from gisclim.settings.declaration import Settings, optional
from gisclim.settings.kinds import Choice, File, Files, LatLon, Number, Place, Switch
from gisclim.settings.land_cover_legends import LEGENDS
from gisclim.settings.ranges import HEIGHT
from gisclim.settings.terrain_effects import TerrainEffects
from gisclim.settings.weather_files import WeatherFiles


class ClimateChange(Settings):
    warming: float = optional(
        Number(-15, 15, "K"),
        0.0,
        "Warm the air of the record by this much. Water vapour, longwave radiation, the share of snow and the deep "
        "soil change with it.",
    )
    precipitation_change: float = optional(
        Number(-100, 200, "%"), 0.0, "Change the precipitation of the record. For example, -10 gives 10% less."
    )


class Tables(Settings):
    zones: str | None = optional(
        File(),
        None,
        "Zones for zones.csv: polygons, or a raster of classes. Add |field=NAME to choose the field that names the "
        "polygons.",
    )


class OverTerrain(ClimateChange, TerrainEffects, WeatherFiles):
    at: LatLon | None = optional(
        Place(),
        None,
        "Place of the weather station, if its file does not state it. With a DEM, the default is the centre of the "
        "DEM.",
    )
    elevation: float | None = optional(
        HEIGHT, None, "Height of the station. By default it comes from the station's file, or else from the DEM."
    )
    lapse_rate: float = optional(
        Number(-20, 12, "K/km"), 6.5, "Lapse rate: how fast the air temperature falls with height."
    )
    snowfall_factor: float | None = optional(
        Number(0, 10),
        None,
        "Multiply the record's snowfall by this factor. By default an uncorrected gauge is corrected for undercatch, "
        "from wind and temperature. 1 turns the correction off.",
    )
    precipitation_gradient: float = optional(
        Number(-30, 50, "% per 100 m"), 5.0, "Increase of precipitation with height."
    )
    cold_air_factor: float = optional(Number(0, 5), 1.0, "Multiply the strength of cold-air pools by this factor.")
    drift_factor: float = optional(Number(0, 5), 1.0, "Multiply the snow that the wind moves by this factor.")
    insulation_factor: float = optional(
        Number(0, 10),
        1.0,
        "Multiply the insulation by grass, moss and litter by this factor. It has no effect on bare ground.",
    )
    cliffs: bool = optional(Switch(), True, "Let snow slide off steep slopes and drift off ridges.")
    station_horizon: str | None = optional(
        Choice(("dem", "open")),
        None,
        "Whether the terrain shaded the station (dem) or not (open). The default is dem, or open if the record comes "
        "from a weather model or from outside the DEM.",
    )
    deep_soil: str = optional(
        Choice(("climate", "estimate", "air")),
        "climate",
        "Initial state of the soil. climate is in balance with the cell's climate, estimate is a quick estimate of "
        "those temperatures, and air follows the air temperature. With the last two, soil water starts at field "
        "capacity.",
    )

    @property
    def effects(self) -> tuple[str, ...]:
        """--no-cliffs leaves all snow where it falls, unless drift is asked for by name."""
        moves_snow = self.cliffs or "terrain_effects" in self.given
        return tuple(name for name in super().effects if moves_snow or name != "drift")


class SeveralStations(Settings):
    stations: str | None = optional(
        File(), None, "Table of several weather stations, with the columns file, latitude, longitude and elevation."
    )


class GroundMaps(Settings):
    land_cover: tuple[str, ...] = optional(
        Files(),
        (),
        "Raster of land cover: a common product, or any classes with --land-cover-table. Repeat it for each tile.",
    )
    land_cover_legend: str | None = optional(
        Choice(tuple(LEGENDS)),
        None,
        "The product that --land-cover comes from. By default it is recognised from the file name, or else is ESA "
        "WorldCover.",
        rival="land_cover_table",
    )
    land_cover_table: str | None = optional(
        File(),
        None,
        "Table with the columns value and cover, for --land-cover. A cover is any choice of --cover, water or "
        "buildings.",
    )
    leave_out: str | None = optional(
        Choice(("forest",)), None, "Leave the forest of --land-cover out of the maps, like water and buildings."
    )
    soil_map: str | None = optional(File(), None, "Raster of soil texture classes. It needs --soil-table.")
    soil_table: str | None = optional(File(), None, "Table with the columns value and soil, for --soil-map.")

    def check(self) -> None:
        super().check()
        if not self.land_cover:
            self.refuse("land_cover_legend land_cover_table leave_out", "needs --land-cover.")
        if self.soil_map is None:
            self.refuse("soil_table", "needs --soil-map.")
