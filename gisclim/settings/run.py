"""The parameters of the main job, and of its demonstration."""

import datetime as dt

from gisclim.settings.declaration import Settings, optional, required
from gisclim.settings.dem import OnDem
from gisclim.settings.glaciers import Discrimination
from gisclim.settings.kinds import (
    Bytes,
    Choice,
    Date,
)
from gisclim.settings.needle_ice import NightMaps
from gisclim.settings.ranges import SOLAR_DAY
from gisclim.settings.sites import Siting
from gisclim.settings.sunlight import (
    EdgeFlag,
    EnergyUnits,
    Sunlight,
)
from gisclim.settings.terrain_effects import Indices


class RunSettings(Siting, Discrimination, NightMaps, Indices, Sunlight, EdgeFlag, EnergyUnits, OnDem):
    command = "run"
    least_memory = Bytes(900e6)
    date: dt.date = required(Date(), SOLAR_DAY)

    def check(self) -> None:
        super().check()
        if self.outlines is None:
            self.refuse(
                "basins basin_area equilibrium_line large_glacier snowline_shift predictor compare melt_season "
                "glacier_model",
                "needs --outlines.",
            )
        if not self.weather:
            self.refuse("at stamp date_order column unit timezone", "is for a station's record. Give --weather too.")


class DemoSettings(Settings):
    command = "demo"
    sample: str = optional(
        Choice(("fiord", "sierra")),
        "fiord",
        "Sample to run: a synthetic fiord with glaciers, or the real Sierra Nevada.",
    )
