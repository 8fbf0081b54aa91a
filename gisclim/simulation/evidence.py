"""How each kind of map has done against measurements. A test checks that each figure is in docs/validation.md."""

from enum import StrEnum
from typing import NamedTuple


class Trust(StrEnum):
    MEASURED = "Tested against measurements"
    AT_STATIONS = "Tested at single sites only"
    GEOMETRY = "Tested against exact geometry"
    FITTED = "Fitted to your data"
    GIVEN = "From your data"
    NONE = "Not validated"


class Evidence(NamedTuple):
    topic: str
    trust: Trust
    sentence: str


def _untested(topic: str, subject: str, more: str = "") -> Evidence:
    return Evidence(topic, Trust.NONE, f"{subject} not been compared with measurements{more}.")


SNOW_DAYS = Evidence(
    "days of snow",
    Trust.MEASURED,
    "Against satellite images of one Alpine valley, which were also used for calibration, the RMSE was 33 to 34 days "
    "a year; a degree-day model had 38 to 43 days.",
)
SNOW_MELT = Evidence(
    "snow cover in the melt season",
    Trust.MEASURED,
    "Against satellite images of one Alpine valley, which were also used for calibration, 86 to 94% of the ice-free "
    "cells had the right snow cover from April to July.",
)
MELT_DATE = Evidence(
    "the date on which snow goes",
    Trust.AT_STATIONS,
    "The snow went 3 and 12 days late at two level stations, which were also used for calibration; the map of dates "
    "has not been tested.",
)
SNOW_DEPTH = Evidence(
    "snow depth",
    Trust.MEASURED,
    "Against lidar in one mountain basin, which was also used for calibration, the pattern was fair (r = 0.54 to "
    "0.78), but the snow was too deep (RMSE 0.5 to 1.6 m).",
)
SNOW_WATER = Evidence(
    "snow water equivalent",
    Trust.AT_STATIONS,
    "The RMSE was 19 to 105 mm at level stations, which were also used for calibration; slopes have not been tested.",
)
SOIL_TEMPERATURE = Evidence(
    "ground temperature",
    Trust.AT_STATIONS,
    "Daily or monthly means in the top soil had an RMSE of 1.0 to 2.1 K at level sites, most of which were also used "
    "for calibration; slopes have not been tested.",
)
GROUND_SURFACE = Evidence(
    "ground surface temperature",
    Trust.AT_STATIONS,
    "Hourly values had an RMSE of 1.5 K at five Alpine stations in one autumn, where the air temperature as a guess "
    "had 1.8 K; slopes have not been tested.",
)
SOIL_WATER = Evidence(
    "soil water",
    Trust.AT_STATIONS,
    "At three dry stations, which were also used for calibration, the means were 0.05 to 0.21 where 0.04 to 0.18 were "
    "measured; slopes have not been tested.",
)
SKIN_TEMPERATURE = Evidence(
    "skin temperature",
    Trust.AT_STATIONS,
    "Hourly values had an RMSE of 3.6 K at seven Alpine stations, which is no better than using the air temperature "
    "(3.5 K).",
)
LOWEST_SKIN = Evidence(
    "the night's lowest skin temperature",
    Trust.AT_STATIONS,
    "Under measured weather, the night's lowest value had an RMSE of 1.3 to 1.9 K at three level stations, which were "
    "also used for calibration; slopes have not been tested.",
)
AIR_TEMPERATURE = Evidence(
    "air temperature",
    Trust.MEASURED,
    "Daily means had an RMSE of 1.4 to 1.6 K at 18 loggers in two valleys, which were also used for calibration.",
)
COLD_AIR = Evidence(
    "pools of cold air",
    Trust.MEASURED,
    "Night minima had an RMSE of 1.7 to 1.8 K at 18 loggers, which were also used for calibration; the station's own "
    "value had 2.5 to 3.4 K.",
)
DRIFT = Evidence(
    "snow drift",
    Trust.MEASURED,
    "Snow depth had a correlation of 0.54 to 0.78 with lidar in one basin, which was also used for calibration.",
)
ACTIVE_LAYER = Evidence(
    "active layer",
    Trust.AT_STATIONS,
    "The median error was 0.8 m at seven Alpine boreholes in blocks and debris, which were also used for calibration.",
)
PERMAFROST = _untested(
    "extent of permafrost",
    "The extent of permafrost has",
    "; the model probably maps too little, unless you give debris and blocks as covers",
)
NEEDLE_ICE = _untested("needle ice", "Needle ice has", ", so use the map to compare places, not to predict a night")
FROST_DEPTH = _untested("frost depth", "The depth of frost or thaw has")
FROST_INDICES = _untested("frost indices", "Counts and sums of frost at the ground surface have")
WETNESS = _untested("wetness", "Maps of wetness have")
WIND = _untested("wind", "Maps of wind have")
CHANGE = _untested("changes", "Modelled changes have")
INPUT = Evidence("inputs", Trust.GIVEN, "")
OTHER = _untested("other results", "This result has")

SUNLIGHT = Evidence(
    "radiation",
    Trust.AT_STATIONS,
    "Given the light on level ground, the error on five tilted sensors at one station was about 5% at most; slopes "
    "among mountains have not been tested.",
)
SHADOWS = Evidence(
    "hours of sun",
    Trust.GEOMETRY,
    "The mean error was under 0.05 h against a slow, exact tracing of shadows on seven DEMs; it has not been compared "
    "with measurements.",
)
TERRAIN = Evidence(
    "slope, aspect and sky view",
    Trust.GEOMETRY,
    "Its errors are much smaller than those that come from the DEM itself.",
)
GLACIERS = Evidence(
    "glacier model",
    Trust.FITTED,
    "It is fitted to your glacier outlines, and the section on glaciers says how well it predicts them.",
)
SNOWLINE = _untested("snowline", "It is fitted to your glacier outlines, and has", " of the equilibrium line")
SITING = _untested(
    "how well the sites represent the area",
    "This map has",
    ", but in one valley such sites predicted the days of snow better than random sites (RMSE 29 against 37 days)",
)
WALKING = _untested("walking times", "Walking times have", ", and routes are not checked for safety")
