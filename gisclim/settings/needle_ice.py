"""The parameters of the needle-ice maps."""

import datetime as dt

from gisclim.errors import InputError
from gisclim.settings.column import GroundSettings
from gisclim.settings.declaration import Role, flag_of, optional, required
from gisclim.settings.dem import OnDem
from gisclim.settings.glaciers import Outlines
from gisclim.settings.kinds import Bytes, Count, Date, File, Switch
from gisclim.settings.ranges import check_period
from gisclim.settings.scenario import Weather
from gisclim.settings.sunlight import Sunlight
from gisclim.settings.terrain_effects import TerrainEffects
from gisclim.settings.winter import GroundMaps, OverTerrain, SeveralStations, Tables

_TYPED_WEATHER = "air_temperature", "temperature_range", "humidity", "wind", "sky_temperature", "cloud_factor"
_OF_A_RECORD = (
    "snowfall_factor precipitation_gradient cliffs station_horizon deep_soil spin_up clusters end warming "
    "precipitation_change cold_air_factor drift_factor insulation_factor"
)
_MOST_NIGHTS = 62


class NeedleMaps(Outlines, Weather, GroundSettings, TerrainEffects):
    mask: str | None = optional(
        File(),
        None,
        "Ground where no needle ice can grow, such as snow, forest or rock. Give polygons, or a raster that is not 0 "
        "there.",
    )


class NightMaps(NeedleMaps, OverTerrain, GroundMaps, Tables):
    """A night's maps, under a scenario or under a record."""

    date: dt.date
    end: dt.date | None = optional(
        Date(),
        None,
        "With --weather: map every night up to the night after this day. Each night gets one band.",
        is_shared=False,
    )
    spin_up: int | None = optional(
        Count(0, 36_600, "days"),
        None,
        "Number of days of the record that are simulated before the night. The default is up to a year.",
    )
    clusters: int = optional(
        Count(1, 20_000),
        1000,
        "Number of representative cells in which the spin-up is simulated. Its last three days are simulated in every "
        "cell.",
    )
    repeat_day: bool = optional(
        Switch(),
        False,
        "Repeat one smooth day that is fitted to the record's night. Snow and the earlier days are then ignored.",
    )
    surface_frost: bool = optional(
        Switch(),
        True,
        "In frost_state.tif, use a separate class for ground that freezes without needle ice.",
        role=Role.MEANS,
    )

    @property
    def station_list(self) -> str | None:
        return None

    @property
    def nights(self) -> int:
        return ((self.end or self.date) - self.date).days + 1

    @property
    def typed_weather(self) -> list[str]:
        """The flags that replace a part of the record, which only the repeating day allows."""
        return [flag_of(name) for name in _TYPED_WEATHER if name in self.given]

    @property
    def follows_a_record(self) -> bool:
        return bool(self.weather or self.station_list) and not (self.repeat_day or self.typed_weather)

    def check(self) -> None:
        super().check()
        check_period(self.date, self.end)
        if self.nights > _MOST_NIGHTS:
            raise InputError(
                f"--end {self.end} asks for {self.nights:,} nights, but the limit is {_MOST_NIGHTS}. For a season use "
                "gisclim soil."
            )
        if self.follows_a_record:
            return
        if self.weather or self.station_list:
            cause = "--repeat-day" if self.repeat_day else self.typed_weather[0]
            reason = (
                f"applies only to a night that follows the weather record, but {cause} makes one day repeat. Leave "
                "out one of them."
            )
            if self.station_list:
                self.refuse("stations", reason)
            self.refuse(_OF_A_RECORD, reason)
        else:
            self.refuse(f"{_OF_A_RECORD} repeat_day", "needs --weather.")


class NeedleIceSettings(NightMaps, SeveralStations, Sunlight, OnDem):
    command = "needle-ice"
    least_memory = Bytes(600e6)
    date: dt.date = required(Date(), "The day before the night: YYYY-MM-DD, today or tomorrow.")

    @property
    def station_list(self) -> str | None:
        return self.stations
