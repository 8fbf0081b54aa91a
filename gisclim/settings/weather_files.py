"""How a station's record is read, and the parameters of the command that shows it."""

import datetime as dt
from pathlib import Path
from typing import Any

from gisclim.errors import InputError
from gisclim.settings.declaration import Role, Settings, optional
from gisclim.settings.kinds import Assignments, Choice, Date, Files, LatLon, Number, Place, Switch, Zone
from gisclim.settings.ranges import HEIGHT, check_period

OPEN_METEO = "open-meteo"
PRECIPITATION_SOURCES = "gauge", "corrected", "model"


def _is_service(name: Any) -> bool:
    return isinstance(name, str) and name.strip().lower().replace("_", "-") == OPEN_METEO


class WeatherSources(Files):
    """Files, or the name of the service."""

    def read(self, value: Any, flag: str) -> Any:
        items = value if isinstance(value, list | tuple) else [value]
        sources = ((OPEN_METEO,) if _is_service(item) else Files().read([item], flag) for item in items)
        return tuple(name for names in sources for name in names)

    def relative_to(self, folder: Path, value: Any) -> Any:
        items = value if isinstance(value, list) else [value]
        return [item if _is_service(item) else Files().relative_to(folder, item)[0] for item in items]

    def files_in(self, value: Any) -> list[str]:
        return [name for name in super().files_in(value) if name != OPEN_METEO]


class WeatherFiles(Settings):
    weather: tuple[str, ...] = optional(
        WeatherSources(),
        (),
        "A weather station's file, or open-meteo to download the record from Open-Meteo. Repeat it for several.",
    )
    timezone: dt.tzinfo | None = optional(Zone(), None, "Time zone of the timestamps, if the file does not state it.")
    stamp: str | None = optional(
        Choice(("start", "middle", "end")),
        None,
        "Whether a timestamp marks the start, middle or end of its time step. By default this comes from the file "
        "format, or is found by comparing with the sun.",
    )
    date_order: str | None = optional(
        Choice(("dmy", "mdy", "ymd")), None, "Order of day, month and year in the file's dates, if it is ambiguous."
    )
    column: dict[str, Any] | None = optional(
        Assignments("shortwave=sw_in"),
        None,
        "The column of a quantity, by name or number, such as air_temperature=TT_TU or time=1+2+3+4. NAME=none "
        "ignores a quantity.",
    )
    unit: dict[str, Any] | None = optional(
        Assignments("shortwave=MJ/m2"), None, "The unit of a quantity, such as shortwave=MJ/m2."
    )
    wind_height: float = optional(
        Number(0.5, 200, "m"),
        2.0,
        "Height above the ground at which the wind was measured. If you leave it out, a height from the file or its "
        "format replaces the default.",
        role=Role.ADAPTS,
    )
    air_height: float = optional(
        Number(0.5, 200, "m"),
        2.0,
        "Height above the ground at which temperature and humidity were measured. If you leave it out, a height from "
        "the file replaces the default.",
        role=Role.ADAPTS,
    )
    precipitation_source: str | None = optional(
        Choice(PRECIPITATION_SOURCES),
        None,
        "Whether precipitation comes from an uncorrected gauge, is already corrected for undercatch, or comes from a "
        "model. The default depends on the file format.",
    )
    estimates: str = optional(
        Choice(("full", "plain")),
        "full",
        "How missing values are estimated. plain uses 75% for missing humidity and 0 mm for missing precipitation, "
        "adds no daily cycle to daily means, and fills all other gaps from the nearby days.",
    )
    climate_check: bool = optional(
        Switch(),
        True,
        "Check the record against the usual climate, sun and air pressure of its place, and refuse it if it is far "
        "off.",
    )


class PrepareWeatherSettings(WeatherFiles):
    command = "weather"
    argument = "weather"
    at: LatLon | None = optional(
        Place(), None, "Place of the weather station in WGS 84 degrees, if its file does not state it."
    )
    elevation: float | None = optional(HEIGHT, None, "Height of the station, if its file does not state it.")
    start: dt.date | None = optional(Date(), None, "First day. The default is the first day of the record.")
    end: dt.date | None = optional(Date(), None, "Last day. The default is the last day of the record.")

    def check(self) -> None:
        if not self.weather:
            raise InputError("WEATHER is missing. Give a station's file, or open-meteo.")
        check_period(self.start, self.end, "--start")
