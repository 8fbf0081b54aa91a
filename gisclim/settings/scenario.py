"""The weather of a day that repeats, as the user types it."""

from gisclim.settings.declaration import Role, Settings, optional
from gisclim.settings.kinds import Choice, Number, NumberOrRaster
from gisclim.settings.ranges import HEIGHT, kelvin_hint


class Weather(Settings):
    climate: str | None = optional(
        Choice(("usual", "outcalt")),
        None,
        "Source of the air's temperature, daily range and humidity where they are not given: the usual climate of the "
        "place and date, or Outcalt's February night in Vancouver, whose values are the defaults shown. "
        "By default usual, but outcalt with --air-temperature or for a column without --at.",
        rival="weather",
    )
    air_temperature: float = optional(
        Number(-70, 50, "degrees C", kelvin_hint),
        7.0,
        "Daily mean air temperature at --elevation. Left out, it follows --climate.",
        role=Role.ADAPTS,
    )
    elevation: float | None = optional(
        HEIGHT, None, "Height at which the weather holds. By default the DEM's median, or sea level."
    )
    lapse_rate: float = optional(Number(-20, 12, "K/km"), 6.5, "Fall of air temperature with height.")
    temperature_range: float = optional(
        Number(0, 40, "K"),
        0.0,
        "Daily maximum less minimum of the air temperature. The maximum is at 15:00. Left out, it follows --climate.",
        role=Role.ADAPTS,
    )
    humidity: float = optional(
        Number(1, 100, "%"),
        50.0,
        "Relative humidity at the daily mean temperature. Left out, it follows --climate.",
        role=Role.ADAPTS,
    )
    wind: float | str = optional(NumberOrRaster(0, 50, "m/s"), 1.2, "Wind speed at 2 m.", role=Role.ADAPTS)
    sky_temperature: float | None = optional(
        Number(-120, 50, "degrees C", kelvin_hint),
        None,
        "Radiant temperature of the sky at --elevation. By default from air temperature and humidity.",
    )
