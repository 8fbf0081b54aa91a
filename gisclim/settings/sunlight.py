"""The parameters of the sky, and of the commands that compute radiation."""

import datetime as dt
import re
from typing import Any

from gisclim.constants import WATT_HOURS_PER
from gisclim.errors import InputError
from gisclim.settings.declaration import Role, Settings, optional, required
from gisclim.settings.dem import DemReading, OnDem
from gisclim.settings.kinds import (
    Choice,
    Date,
    DemTiles,
    HourlyFactor,
    Instant,
    Kind,
    LatLon,
    Number,
    NumberOrRaster,
    Place,
    Switch,
    Zone,
    items_of,
)
from gisclim.settings.ranges import HEIGHT, SOLAR_DAY, check_period, fraction
from gisclim.settings.weather_files import OPEN_METEO, WeatherFiles


class CloudFactor(NumberOrRaster):
    metavar = "F|HOUR=F,...|RASTER"

    def read(self, value: Any, flag: str) -> Any:
        return super().read(value, flag) if self._is_path(value) else HourlyFactor().read(value, flag)

    @staticmethod
    def _is_path(value: Any) -> bool:
        if isinstance(value, str):
            return not re.fullmatch(r"[-+\d\s.,=:%eE]*", value)
        return NumberOrRaster._is_path(value)


class HourRange(Kind):
    metavar = "FROM-TO"

    def read(self, value: Any, flag: str) -> tuple[float, float]:
        ends = re.split("[-–,]", value) if isinstance(value, str) else items_of(value)
        if len(ends) != 2:
            raise InputError(f"{flag}: {value!r} is not a range. Give two solar hours, such as 8-12 or 7:30-12.")
        first, last = (Number(0, 24, "hours of solar time").read(self._decimal(end), flag) for end in ends)
        if first == last or first - last == 24:
            raise InputError(f"{flag}: {value!r} is an empty range. Give two different solar hours, such as 8-12.")
        return first, last

    @staticmethod
    def _decimal(end: Any) -> Any:
        clock = re.fullmatch(r"\s*(\d\d?):([0-5]\d)\s*", str(end))
        return int(clock[1]) + int(clock[2]) / 60 if clock else end


class Sunlight(Settings):
    linke: float | str | None = optional(
        NumberOrRaster(1, 10),
        None,
        "Linke turbidity for the ESRA clear-sky model. The default is the monthly climatology of the place.",
        rival="transmissivity",
    )
    transmissivity: float | None = optional(
        fraction(0.1, 0.91),
        None,
        "Use the atmosphere of Williams et al., with this transmissivity: the share of direct sunlight that passes "
        "when the sun is overhead.",
    )
    step: float = optional(
        Number(0.5, 120, "minutes"),
        6.0,
        "Time step of the sun's position. The default is made finer on days shorter than 8 h.",
        role=Role.ADAPTS,
    )
    albedo: float | str = optional(fraction(kind=NumberOrRaster), 0.15, "Albedo of the ground.")
    cloud_factor: tuple[tuple[float, float], ...] | str | None = optional(
        CloudFactor(0, 1),
        None,
        "Share of the clear-sky radiation that arrives. Give one number, 24 hourly numbers, pairs of solar hour and "
        "share (11=1,14=0.5), or a raster.",
    )
    sky: str | None = optional(
        Choice(("perez", "even")),
        None,
        "Model of diffuse light. perez is brighter around the sun and along the horizon, and even is isotropic. The "
        "default is perez, or even with --transmissivity.",
    )
    reflection: str | None = optional(
        Choice(("terrain", "level")),
        None,
        "Model of reflected light. With terrain, each slope in view reflects the light that it receives. With level, "
        "it reflects as much as open, level ground. The default is terrain with --sky perez, and level with --sky "
        "even.",
    )


class EdgeFlag(Settings):
    edge_flag: str = optional(
        Choice(("likely", "possible")),
        "likely",
        "Cells to mark in horizon_beyond_edge.tif. likely marks those that terrain outside the DEM probably shades, "
        "and possible marks all that it could shade.",
    )


class EnergyUnits(Settings):
    units: str = optional(Choice(tuple(WATT_HOURS_PER)), "Wh/m2", "Unit of radiation sums.")


class SensorPosition(Settings):
    level: bool = optional(Switch(), False, "Compute for a level sensor, not for the sloping ground.", rival="tilt")
    tilt: float | None = optional(
        Number(0, 90, "degrees"), None, "Compute for a sensor or panel with this tilt from the horizontal."
    )
    aspect: float | None = optional(
        Number(0, 360, "degrees"),
        None,
        "Direction that a tilted sensor faces, clockwise from true north. By default it faces the equator.",
    )
    height: float = optional(Number(0, 1000, "m"), 0.0, "Height of the sensor above the ground.")

    def check(self) -> None:
        if self.tilt is None:
            self.refuse("aspect", "describes a tilted sensor. Give --tilt too.")


class RadiationSettings(SensorPosition, Sunlight, EdgeFlag, EnergyUnits, WeatherFiles, OnDem):
    command = "radiation"
    date: dt.date | None = optional(
        Date(),
        None,
        "The day in local solar time, or the first day of a period. With --weather, the default is the whole record.",
        rival="time",
    )
    end: dt.date | None = optional(Date(), None, "The last day of a period.")
    by: str = optional(
        Choice(("total", "month", "day")),
        "total",
        "Write one band for the whole period, for each month, or for each day.",
    )
    time: dt.datetime | None = optional(Instant(), None, "An instant, such as 2025-10-20T09:30+02:00.")
    timezone: dt.tzinfo | None = optional(
        Zone(),
        None,
        "Time zone of --time or of the weather file, if they do not state one. Examples are +02:00 and Europe/Vienna.",
    )
    scheme: str = optional(
        Choice(("standard", "williams1972")),
        "standard",
        "Radiation scheme. williams1972 is the method of Williams et al. (1972), as published.",
    )
    absorbed: bool = optional(Switch(), False, "Also write absorbed.tif: global radiation times (1 - albedo).")
    net_ratio: float | None = optional(
        fraction(),
        None,
        "Also write net.tif: net radiation as this share of the absorbed radiation (0.642 in Williams et al.).",
    )

    hours: tuple[float, float] | None = optional(
        HourRange(), None, "Sum only this part of each day, in solar hours, such as 8-12."
    )
    sun_times: bool = optional(Switch(), False, "Also write sunrise.tif and sunset.tif, in local solar hours.")
    at: LatLon | None = optional(
        Place(), None, "Place of the weather station in WGS 84 degrees, if its file does not state it."
    )
    elevation: float | None = optional(
        HEIGHT, None, "Height of the station. By default it comes from the station's file, or else from the DEM."
    )
    station_horizon: str | None = optional(
        Choice(("dem", "open")),
        None,
        "Whether the terrain shaded the station (dem) or not (open). The default is dem, or open if the record comes "
        "from a weather model or from outside the DEM.",
    )

    def check(self) -> None:
        super().check()
        if self.weather:
            self.refuse(
                "linke transmissivity cloud_factor",
                "describes the sky, but --weather already measures it. Give only one of them.",
            )
        else:
            self.refuse(
                "at elevation station_horizon stamp date_order column unit",
                "is for a station's record. Give --weather too.",
            )
        if self.sun_times and self.by != "day" and (self.date is None or self.end not in (None, self.date)):
            raise InputError("--sun-times applies to single days. Give one --date, or a period with --by day.")
        if self.time is None:
            if self.date is None and (self.end or not self.weather or OPEN_METEO in self.weather):
                raise InputError("--date is missing. Give a day as YYYY-MM-DD, or an instant with --time.")
            check_period(self.date, self.end)
        else:
            self.refuse(
                "end by units hours", "applies only to sums over days. Leave it out, or give --date in place of --time."
            )
            self._check_zone(self.time)
        if self.scheme == "williams1972":
            self.refuse("linke", "is not part of --scheme williams1972. Give --transmissivity.")
            if self.weather or self.sky == "perez" or self.reflection == "terrain":
                raise InputError(
                    "--scheme williams1972 has an even, cloudless sky and no reflection from terrain. Leave out "
                    "--scheme, or leave out --weather, --sky and --reflection."
                )

    def _check_zone(self, time: dt.datetime) -> None:
        if time.tzinfo is not None:
            return
        if self.timezone is None:
            raise InputError(f"--time {time.isoformat()} has no zone. Add Z or an offset (+02:00), or give --timezone.")
        if len({time.replace(tzinfo=self.timezone, fold=fold).utcoffset() for fold in (0, 1)}) > 1:
            raise InputError(
                f"--time {time.isoformat()} is skipped or repeated when the clocks change in {self.timezone}. Add its "
                "offset, such as +02:00."
            )


class PointSettings(SensorPosition, Sunlight, EdgeFlag, EnergyUnits, DemReading):
    command = "point"
    argument = "dem"
    dem: tuple[str, ...] = required(DemTiles(), "Give the path of a DEM, or those of its tiles.")
    at: LatLon = required(Place(), "The place, as latitude,longitude in WGS 84 degrees.")
    date: dt.date = required(Date(), SOLAR_DAY)
    step: float = optional(Number(0.5, 120, "minutes"), 1.0, "Time step of the sun's position.", role=Role.ADAPTS)
    timezone: dt.tzinfo = optional(Zone(), dt.UTC, "Time zone in which clock times are written.")


class CalibrateSettings(WeatherFiles, EnergyUnits, DemReading):
    command = "calibrate"
    at: LatLon | None = optional(
        Place(), None, "Place of the weather station in WGS 84 degrees, if its file does not state it."
    )
    elevation: float | None = optional(
        HEIGHT, None, "Height of the station. By default it comes from the station's file, or else from --dem."
    )
    dem: tuple[str, ...] = optional(DemTiles(), (), "DEM around the station, to correct for its horizon.")
    height: float = optional(Number(0, 1000, "m"), 2.0, "Height of the sensor above the ground of --dem.")
    albedo: float = optional(fraction(), 0.15, "Albedo of the slopes that the sensor sees.")
    sky: str = optional(
        Choice(("perez", "even")), "perez", "Model of diffuse light with which the Linke turbidity is fitted."
    )
    daily_total: float | None = optional(
        Number(0.001, 20_000, "in --units"),
        None,
        "Measured global radiation of one clear day (--date), in place of a file.",
        rival="weather",
    )
    date: dt.date | None = optional(Date(), None, "The day of --daily-total, or the only day of the file to fit.")
    start: dt.date | None = optional(
        Date(), None, "First day to fit. Clear days outside the period are used to test the fit.", rival="date"
    )
    end: dt.date | None = optional(Date(), None, "Last day to fit.", rival="date")

    def check(self) -> None:
        if not self.weather and self.daily_total is None:
            raise InputError("--weather is missing. Give a station file, or --daily-total with --date.")
        if self.daily_total is not None and self.date is None:
            raise InputError("--daily-total needs --date, the day on which it was measured.")
        check_period(self.start, self.end, "--start")
