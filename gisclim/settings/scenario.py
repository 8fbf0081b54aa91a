"""The weather of a day that repeats, as the user types it."""

from gisclim.settings.declaration import Role, Settings, optional
from gisclim.settings.kinds import Choice, Number, NumberOrRaster
from gisclim.settings.ranges import HEIGHT, kelvin_hint


class Weather(Settings):
    climate: str | None = optional(
        Choice(("usual", "outcalt")),
        None,
        "Source of the air temperature, daily range and humidity that you do not give. usual is the usual climate of "
        "the place and date. outcalt is Outcalt's February night in Vancouver, whose values are shown as the "
        "defaults. The default is usual, but outcalt if you give --air-temperature or run a column without --at.",
        rival="weather",
    )
    air_temperature: float = optional(
        Number(-70, 50, "degrees C", kelvin_hint),
        7.0,
        "Daily mean air temperature at --elevation. If you leave it out, it comes from --climate.",
        role=Role.ADAPTS,
    )
    elevation: float | None = optional(
        HEIGHT,
        None,
        "Height at which the weather values apply. The default is the DEM's median height, or sea level without a DEM.",
    )
    lapse_rate: float = optional(
        Number(-20, 12, "K/km"), 6.5, "Lapse rate: how fast the air temperature falls with height."
    )
    temperature_range: float = optional(
        Number(0, 40, "K"),
        0.0,
        "Daily maximum minus daily minimum of the air temperature. The maximum is at 15:00. If you leave it out, it "
        "comes from --climate.",
        role=Role.ADAPTS,
    )
    humidity: float = optional(
        Number(1, 100, "%"),
        50.0,
        "Relative humidity at the daily mean temperature. If you leave it out, it comes from --climate.",
        role=Role.ADAPTS,
    )
    wind: float | str = optional(NumberOrRaster(0, 50, "m/s"), 1.2, "Wind speed at 2 m.", role=Role.ADAPTS)
    sky_temperature: float | None = optional(
        Number(-120, 50, "degrees C", kelvin_hint),
        None,
        "Radiant temperature of the sky at --elevation. By default it is estimated from air temperature and humidity.",
    )
