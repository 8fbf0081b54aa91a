"""Every result, declared once. Rasters, columns, styles, the reports' layers and the manual's table come from here."""

import datetime as dt
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.ground import frost_indices
from gisclim.ground.night import FrostState
from gisclim.ground.state import HEAT_TERMS, LEAST_SNOW_DEPTH, WATER_TERMS
from gisclim.simulation import causes, evidence
from gisclim.simulation.declaration import BY_YEAR, CHANGE, GroundState, Reduction, Variable


def _in_mm(metres: FloatArray) -> FloatArray:
    return 1000 * metres


def _in_percent(share: FloatArray) -> FloatArray:
    return 100 * share


def _is_snowy(depth: FloatArray) -> FloatArray:
    return (depth >= LEAST_SNOW_DEPTH).astype(np.float32)


def _warmth(name: str, title: str, text: str = "", **more: Any) -> Variable:
    return Variable(name, title, "degC", text, from_zero=False, **more)


def _total(name: str, title: str, unit: str, text: str, ramp: str, **more: Any) -> Variable:
    return _tally(name, title, unit, text, ramp, adds_up=True, **more)


def _frost_index(
    name: str, title: str, unit: str, text: str, ramp: str, of_a_day: Callable[..., Any], **words: Any
) -> Variable:
    own = {"reduction": Reduction.DAYS, "source": GROUND_SURFACE.field, "convert": of_a_day, "only": _SOIL}
    return _total(
        name, title, unit, f"{text}, at the ground surface", ramp, evidence=evidence.FROST_INDICES, **own, **words
    )


def _tally(name: str, title: str, unit: str, text: str, ramp: str, **more: Any) -> Variable:
    return Variable(name, title, unit, text, **{"reduction": Reduction.TALLY, "ramp": ramp, **more})


_TALLY, _PERMAFROST = Reduction.TALLY, (GroundState.PERMAFROST,)
_THAWS, _SOIL = (GroundState.UNFROZEN, GroundState.SEASONAL), tuple(GroundState)[: GroundState.GLACIER]
_SNOW: dict[str, Any] = {"ramp": "devon", "counts_on_ice": True, "causes": causes.MUCH_SNOW, "group": "Snow"}
_FROST: dict[str, Any] = {
    "extreme": "deepest",
    "causes": causes.DEEP_FROST,
    "evidence": evidence.FROST_DEPTH,
    "blank": "permafrost",
    "group": "Frost",
}
_THAW: dict[str, Any] = {
    "extreme": "deepest",
    "causes": causes.DEEP_THAW,
    "blank": "no permafrost",
    "group": "Frost",
}
_NEEDLES: dict[str, Any] = {"causes": causes.TALL_NEEDLES, "evidence": evidence.NEEDLE_ICE, "group": "Frost"}

SKIN = _warmth(
    "surface_temperature",
    "Skin temperature, on top of any snow or plants",
    counts_on_ice=True,
    causes=causes.WARM_SURFACE,
    evidence=evidence.SKIN_TEMPERATURE,
)
GROUND_SURFACE = _warmth(
    "ground_surface_temperature",
    "Ground surface temperature, under any snow or plants",
    source="ground_temperature",
    causes=causes.WARM_GROUND,
    evidence=evidence.GROUND_SURFACE,
)
AIR = _warmth(
    "air_temperature", "Air temperature", counts_on_ice=True, causes=causes.WARM_AIR, evidence=evidence.AIR_TEMPERATURE
)
TEMPERATURE = _warmth(
    "temperature_{}cm", "Temperature at {} cm", source="temperature", evidence=evidence.SOIL_TEMPERATURE
)
WATER = Variable(
    "water_{}cm",
    "Water content, with ice, at {} cm",
    "m3/m3",
    source="water",
    only=_SOIL,
    ramp="davos_r",
    evidence=evidence.SOIL_WATER,
)
FROST_DEPTH = Variable("frost_depth", "Depth of seasonal frost", "m", only=_THAWS, ramp="lapaz_r", **_FROST)
THAW_DEPTH = Variable(
    "thaw_depth",
    "Depth of thaw over permafrost",
    "m",
    only=_PERMAFROST,
    ramp="bilbao_r",
    evidence=evidence.FROST_DEPTH,
    **_THAW,
)
SNOW_DEPTH = Variable("snow_depth", "Snow depth", "m", **_SNOW, extreme="deepest", evidence=evidence.SNOW_DEPTH)
SNOW_WATER = Variable(
    "snow_water", "Snow water equivalent", "mm", convert=_in_mm, **_SNOW, evidence=evidence.SNOW_WATER
)
NEEDLE_HEIGHT = Variable("needle_height", "Needle-ice height", "mm", convert=_in_mm, ramp="navia_r", **_NEEDLES)
SNOW_COVER = SNOW_DEPTH.but(name="snow_cover", convert=_is_snowy, reduction=Reduction.AT_NOON)
UNSETTLED = Variable("unsettled", "Steps that did not converge", "steps", reduction=_TALLY)
AT_THE_FOOT = _warmth(
    "at_the_foot", "Mean temperature of the lowest layer", source="temperature", reduction=_TALLY, depth=np.inf
)
"""These three serve checks and clusters, and are not written."""

_FLOWS = "Precipitation", "Evaporation", "Runoff", "Drainage"
_FLUXES = "Net radiation", "Sensible heat", "Latent heat", "Heat through the foot", "Heat carried by water"
HOURS = (
    TEMPERATURE,
    WATER,
    SKIN,
    FROST_DEPTH,
    SNOW_DEPTH,
    SNOW_WATER.but(name="snow_water_mm"),
    NEEDLE_HEIGHT.but(name="needle_height_mm"),
    *(
        Variable(f"{name}_mm", title, "mm", reduction=Reduction.SUM, source=name, convert=_in_mm)
        for name, title in zip(WATER_TERMS, _FLOWS, strict=True)
    ),
    *(Variable(name, f"{title}, into the column", "W/m2") for name, title in zip(HEAT_TERMS, _FLUXES, strict=True)),
    AIR,
    GROUND_SURFACE,
    THAW_DEPTH,
)
"""The columns of soil.csv. A new one goes last, for scripts that count them."""

SCREEN = AIR.but(title="Air temperature at 2 m, under any trees", source="screen_temperature")
AT_POINTS = (
    *(SCREEN if item is AIR else item for item in HOURS),
    Variable("humidity", "Relative humidity", "%", source="near_humidity", convert=_in_percent),
    Variable("wind", "Wind speed at 2 m", "m/s", source="near_wind"),
    Variable("shortwave", "Sunlight that arrives on the slope, under any trees", "W/m2", source="near_light"),
)
"""The columns of points.csv."""

SEASON = (
    _total(
        "snow_days",
        "Days of snow",
        "days",
        "Time under at least 1 cm of snow",
        **_SNOW,
        from_zero=False,
        meaning="The number of days on which at least 1 cm of snow covers the ground.",
        evidence=evidence.SNOW_DAYS,
    ),
    SNOW_COVER.but(
        name="snow_free_day",
        title="Snow goes",
        unit="day of the year",
        text="The first day after the longest spell of snow",
        reduction=Reduction.SPELL_END,
        ramp="batlow_r",
        from_zero=False,
        meaning="The first day without snow after the winter's longest period of snow cover.",
        extreme="latest",
        blank="snow that never lay or never melted",
        evidence=evidence.MELT_DATE,
    ),
    _NIGHTS := _total(
        "needle_ice_nights",
        "Nights of needle ice",
        "nights",
        "Nights on which needles grow by 1 mm or more",
        "navia_r",
        meaning="The number of nights on which needle ice grows by at least 1 mm on the soil.",
        group="Frost",
        causes=causes.NEEDLE_NIGHTS,
        evidence=evidence.NEEDLE_ICE,
    ),
    _NIGHTS.but(
        name="needle_ice_nights_by_month",
        title="Nights of needle ice by month",
        reduction=Reduction.BY_MONTH,
        in_report=False,
    ),
    _total(
        "summed_heave",
        "Summed needle growth",
        "mm",
        "Summed growth of needle ice",
        "navia_r",
        in_report=False,
        **_NEEDLES,
    ),
    _total(
        "freeze_thaw_cycles",
        "Freeze-thaw cycles",
        "cycles",
        "Freeze-thaw cycles at the soil's surface",
        "acton_r",
        meaning="How many times the ground surface freezes and thaws again.",
        group="Frost",
        causes=causes.FREEZE_AND_THAW,
        evidence=evidence.FROST_INDICES,
    ),
    _tally(
        "greatest_frost_depth",
        FROST_DEPTH.title,
        "m",
        "Greatest depth of frost",
        "lapaz_r",
        only=_THAWS,
        meaning="The greatest depth of frozen ground, which can be many metres where it outlasts some summers.",
        **_FROST,
    ),
    _tally(
        "active_layer",
        "Active layer",
        "m",
        "Greatest depth of thaw over permafrost",
        "bilbao_r",
        only=_PERMAFROST,
        meaning="The greatest depth to which the ground thaws above permafrost.",
        evidence=evidence.ACTIVE_LAYER,
        **_THAW,
    ),
    _warmth(
        "mean_surface_temperature",
        "Mean ground surface temperature, under any snow or plants",
        "Mean temperature of the soil's surface",
        reduction=_TALLY,
        meaning="The mean temperature of the top of the ground, as a logger just below the surface would measure it.",
        causes=causes.WARM_GROUND,
        evidence=evidence.GROUND_SURFACE,
    ),
    SKIN.but(
        name="mean_skin_temperature",
        title="Mean skin temperature, on top of any snow or plants",
        meaning="The mean temperature of the top of the snow, plants or bare ground, as a radiometer would measure it.",
    ),
    GROUND_STATE := Variable(
        "ground_state",
        "State of the ground",
        "class",
        reduction=_TALLY,
        classes=(
            *(("no frost", "#e8dfc8"), ("seasonal frost", "#8fb8de")),
            *(("permafrost", "#5b3a94"), ("glacier", "#d9f4f7")),
        ),
        meaning="Whether the ground has no frost, seasonal frost, or permafrost (frozen all through the run).",
        causes=causes.COLD_GROUND,
        evidence=evidence.PERMAFROST,
        group="Frost",
    ),
    SNOW_DEPTH.but(reduction=Reduction.AT_NOON, meaning="The depth of snow at solar noon on this date."),
    *(item.but(reduction=Reduction.AT_NOON, in_report=False) for item in (SNOW_WATER, FROST_DEPTH, THAW_DEPTH)),
    Variable(
        "snow_cover_percent",
        "Share of the cell under snow",
        "%",
        reduction=Reduction.AT_NOON,
        source="snow_cover",
        convert=_in_percent,
        **_SNOW,
        in_report=False,
        evidence=evidence.SNOW_MELT,
    ),
    NEEDLE_HEIGHT.but(
        reduction=Reduction.NIGHT_PEAK, meaning="The greatest height of needle ice in the night after this date."
    ),
    TEMPERATURE.but(title="Mean temperature at {} cm", reduction=_TALLY, in_report=False),
    WATER.but(title="Mean water content, with ice, at {} cm", reduction=_TALLY, from_zero=False, in_report=False),
    _frost_index(
        "freezing_degree_days",
        "Freezing degree days",
        "K days",
        "Sum of the daily means below 0 degrees C, as a positive number",
        "lapaz_r",
        frost_indices.freezing_degrees,
        meaning="How cold the ground surface is, and for how long: the sum of its daily means below 0 °C.",
        causes=causes.COLD_GROUND,
    ),
    _frost_index(
        "thawing_degree_days",
        "Thawing degree days",
        "K days",
        "Sum of the daily means above 0 degrees C",
        "bilbao_r",
        frost_indices.thawing_degrees,
        meaning="How warm the ground surface is, and for how long: the sum of its daily means above 0 °C.",
        causes=causes.WARM_SURFACE,
    ),
    _frost_index(
        "frost_days",
        "Frost days",
        "days",
        "Days with an hour below 0 degrees C",
        "lapaz_r",
        frost_indices.has_frost,
        meaning="The number of days on which the ground surface is below 0 °C for at least one hour.",
        causes=causes.LONG_FROST,
    ),
    _frost_index(
        "zero_curtain_days",
        "Zero curtain",
        "days",
        f"Days whose every hour is within {frost_indices.CURTAIN:g} K of 0 degrees C",
        "davos_r",
        frost_indices.is_zero_curtain,
        meaning=f"The number of days on which the ground surface stays within {frost_indices.CURTAIN:g} K of 0 °C, "
        "as it does under melting snow or while wet soil freezes.",
        causes=causes.NEAR_ZERO,
    ),
    _frost_index(
        "frost_cracking_hours",
        "Frost-cracking window",
        "h",
        "Hours from {:g} to {:g} degrees C".format(*frost_indices.CRACKING_WINDOW),
        "acton_r",
        frost_indices.cracking_hours,
        meaning="The hours with a ground surface between {:g} and {:g} °C, in which ice cracks rock most.".format(
            *frost_indices.CRACKING_WINDOW
        ),
        causes=causes.COLD_GROUND,
    ),
    GROUND_SURFACE.but(
        name="least_surface_temperature",
        title="Lowest ground surface temperature, under any snow or plants",
        reduction=Reduction.LEAST,
        only=_SOIL,
        ramp="lapaz",
        meaning="The temperature of the ground surface in its coldest hour of the run.",
        extreme="lowest",
        causes=causes.COLD_GROUND,
    ),
    SCREEN.but(
        name="mean_air_temperature",
        title="Mean air temperature at 2 m, under any trees",
        meaning="The mean temperature of the air, as a weather station in the cell would measure it.",
    ),
)
"""The maps of a season, and the columns of points_summary.csv."""

MONTHS = (
    SNOW_DEPTH.but(name="monthly_snow_depth", reduction=Reduction.CALENDAR_MONTH),
    GROUND_SURFACE.but(name="monthly_surface_temperature", title="Ground surface", reduction=Reduction.CALENDAR_MONTH),
)
"""What a season's report shows of a clicked cell, beside its nights of needle ice. They are not written."""

_CLOCK: dict[str, Any] = {"ramp": "time of day", "in_report": False, **_NEEDLES}
_EXTREMES = ("min", "Lowest", "lapaz", Reduction.LEAST), ("max", "Highest", "lipari", Reduction.GREATEST)
_FROST_COLOURS = "#e8dfc8", "#1f9bcf", "#7b4fa8", "#1b2a5c", "#9a9a9a", "#fbfbff"
UNUSED_CLASS = "", "#ffffff"
SURFACE_FROST = 9
"""The class of ground that freezes without needles. The three before it are those that a land cover leaves out."""
NIGHT = (
    _tally(
        "needle_height",
        NEEDLE_HEIGHT.title,
        "mm",
        "Peak height of needle ice",
        "navia_r",
        meaning="The greatest height that needle ice reaches in the night.",
        blank="snow, or ice that lasts through the day",
        **_NEEDLES,
    ),
    FROST_STATE := Variable(
        "frost_state",
        "Frost state",
        "class",
        reduction=_TALLY,
        classes=(
            *zip((state.label for state in FrostState), _FROST_COLOURS, strict=True),
            *[UNUSED_CLASS] * (SURFACE_FROST - len(FrostState)),
            ("surface frost", "#b9dcea"),
        ),
        meaning="What the night does to the ground: no frost, frost on the surface only, needle ice, or frozen soil.",
        **_NEEDLES,
    ),
    _tally("needle_onset", "Start of needle growth, local solar time", "h", "", **_CLOCK),
    _tally("needle_melt", "End of needle melt, local solar time", "h", "", **_CLOCK, reduction=Reduction.MELT),
    *(
        _warmth(
            f"surface_temperature_{end}",
            f"{word} skin temperature, on top of any snow or plants",
            f"{word} surface temperature",
            reduction=_TALLY,
            ramp=ramp,
            meaning=f"The {word.lower()} temperature of the top of the snow, plants or bare ground, from noon to noon.",
            extreme=word.lower(),
            causes=causes.COLD_SURFACE if end == "min" else causes.WARM_SURFACE,
            evidence=evidence.LOWEST_SKIN if end == "min" else evidence.SKIN_TEMPERATURE,
        )
        for end, word, ramp, _ in _EXTREMES
    ),
    NIGHT_FROST := _tally(
        "night_frost_depth",
        "Depth of the night's frost",
        "m",
        "Greatest depth to which the ground is frozen from its surface",
        "lapaz_r",
        meaning="The greatest depth to which the ground is frozen from its surface down, in this night.",
        **_FROST | {"blank": "frozen to the bottom of the model"},
    ),
)
"""The maps of any night."""

_BEFORE = Reduction.AT_START
RECORDED_NIGHT = (
    *NIGHT,
    *(
        GROUND_SURFACE.but(
            name=f"ground_surface_temperature_{end}",
            title=f"{word} ground surface temperature, under any snow or plants",
            reduction=reduction,
            ramp=ramp,
            in_report=end == "min",
            meaning=f"The {word.lower()} temperature of the top of the ground, from noon to noon.",
            extreme=word.lower(),
            causes=causes.COLD_GROUND if end == "min" else causes.WARM_GROUND,
        )
        for end, word, ramp, reduction in _EXTREMES
    ),
    SNOW_DEPTH.but(
        text="Depth of snow at noon before the night",
        reduction=_BEFORE,
        meaning="The depth of snow at noon before the night.",
    ),
    FROST_DEPTH.but(
        text="Depth of seasonal frost at noon before the night",
        reduction=_BEFORE,
        meaning="The depth of frozen ground at noon before the night.",
    ),
    WATER.at(5).but(
        name="soil_water",
        text="Water content, with ice, at 5 cm at noon before the night",
        reduction=_BEFORE,
        from_zero=False,
        in_report=False,
    ),
)


INDEX_MAPS = (
    Variable(
        "cold_air",
        "Pooling of cold air",
        "1",
        "Cold air: 0 above the pools, 1 on a plain or a valley's floor",
        ramp="lapaz_r",
        evidence=evidence.COLD_AIR,
    ),
    Variable(
        "wind_exposure",
        "Exposure to wind",
        "1",
        "Wind speed over that on a plain",
        ramp="acton_r",
        from_zero=False,
        evidence=evidence.WIND,
    ),
    Variable(
        "snow_drift",
        "Snow drift",
        "1",
        "Snow that comes to lie over that which falls",
        ramp="devon",
        evidence=evidence.DRIFT,
    ),
    Variable(
        "wetness",
        "Wetness",
        "1",
        "Index of wetness: 0 on level ground, more where water gathers",
        ramp="davos_r",
        from_zero=False,
        evidence=evidence.WETNESS,
    ),
)
"""The maps of `terrain --indices`, in the order of the effects."""
BEYOND_EDGE = Variable(
    "indices_beyond_edge",
    "Indices that lack ground",
    "1",
    "1 where the terrain's indices need ground beyond the DEM's edge",
)


def chosen(variables: Sequence[Variable], depths: Sequence[float], dates: Sequence[dt.date] = ()) -> list[Variable]:
    """As a run has them: at each of its depths [cm], and on its dates. Without dates there are no dated ones."""
    found = []
    for item in variables:
        if item.reduction in (Reduction.AT_NOON, Reduction.NIGHT_PEAK):
            found += [item.but(dates=dates)] if dates else []
        else:
            found += [item.at(depth) for depth in depths] if "{}" in item.name else [item]
    return found


def daily(hourly: Sequence[Variable]) -> list[Variable]:
    """The columns of a table of days: each mean or sum under its hourly name, then the means' extremes."""
    extremes = [
        item.but(name=f"{item.name}_{end}", title=f"{item.title}: {word.lower()} hour of the day", reduction=reduction)
        for item in hourly
        if item.reduction is Reduction.MEAN
        for end, word, _, reduction in _EXTREMES
    ]
    return [*hourly, *extremes, Variable("hours", "Hours of the day that lie in the period", "h")]


def named(name: str, variables: Sequence[Variable] = (*SEASON, *RECORDED_NIGHT, *INDEX_MAPS)) -> Variable | None:
    """By default among the maps, with those by year and those of change."""
    for ending, derived in ((BY_YEAR, Variable.by_year), (CHANGE, Variable.change)):
        if name.endswith(ending) and (plain := named(name.removesuffix(ending), variables)):
            return derived(plain)
    depths = [float(number) for number in re.findall(r"_(\d+(?:\.\d+)?)cm", name)]
    return next((item for item in chosen(variables, depths, [dt.date.min]) if item.name == name), None)
