"""The maps in a report that are not results of the ground, declared as those are."""

from gisclim.covers import COVER_NAMES
from gisclim.prepare.surfaces import LEFT_OUT
from gisclim.simulation import causes, evidence
from gisclim.simulation.declaration import Variable

_COVER_COLOURS = {
    **{"bare": "#d9c7a0", "lawn": "#c2e08a", "grass": "#8fc25a", "tundra": "#b5a642", "forest": "#1f5c36"},
    **{"broadleaf": "#4c9a5a", "debris": "#b08a78", "blocks": "#7d5f8f", "rock": "#55565c", "glacier": "#d9f4f7"},
}

SLOPE = Variable(
    "slope",
    "Slope",
    "°",
    ramp="bilbao_r",
    meaning="The angle between the ground and the horizontal.",
    extreme="steepest",
    evidence=evidence.TERRAIN,
)
ASPECT = Variable(
    "aspect",
    "Aspect",
    "°",
    ramp="romaO",
    meaning="The direction that a slope faces, clockwise from true north.",
    extreme="",
    blank="level ground",
    evidence=evidence.TERRAIN,
)
SKY_VIEW = Variable(
    "sky_view",
    "Sky-view factor",
    "",
    ramp="davos",
    from_zero=False,
    meaning="The share of the sky's diffuse light that reaches the ground: 1 on an open plain, and less in a valley.",
    causes=causes.OPEN_SKY,
    evidence=evidence.TERRAIN,
)
COVER = Variable(
    "cover",
    "Ground cover",
    "class",
    classes=(
        *((name, _COVER_COLOURS[name]) for name in COVER_NAMES),
        *((f"{name}, left out", colour) for name, colour in LEFT_OUT),
    ),
    meaning="The cover that the model used in each cell. It is an input: gisclim takes it from your flags and maps, "
    "and treats steep ground as rock.",
    evidence=evidence.INPUT,
)
RADIATION = Variable(
    "global",
    "Global radiation",
    "",
    ramp="lajolla",
    from_zero=False,
    meaning="The direct, diffuse and reflected sunlight that the sloping ground receives in the day.",
    causes=causes.MUCH_LIGHT,
    evidence=evidence.SUNLIGHT,
)
SUNSHINE = RADIATION.but(
    name="sunshine",
    title="Hours of sun",
    unit="h",
    ramp="batlow",
    meaning="The time for which the terrain does not hide the sun.",
    causes={**causes.MUCH_LIGHT, causes.Ground.SUNNY: "the slope itself casts no shade"},
    evidence=evidence.SHADOWS,
)
ICE = Variable(
    "glacier_probability",
    "Probability of ice",
    "",
    ramp="ice",
    meaning="The probability that ground like this cell's is glacier",
    causes={**causes.MUCH_SNOW, causes.Ground.GENTLE: "snow does not slide off"},
    evidence=evidence.GLACIERS,
)
SNOWLINE = Variable(
    "snowline",
    "Snowline",
    "m",
    from_zero=False,
    meaning="The height at which half of the ground like this cell's would be glacier",
    blank="no snowline for such ground",
    causes={causes.Ground.SUNNY: "more snow melts", causes.Ground.STEEP: "snow slides off"},
    evidence=evidence.SNOWLINE,
)
UNLIKENESS = Variable(
    "representativeness",
    "Difference from the most similar station",
    "SD",
    ramp="acton_r",
    meaning="How much a cell differs from its most similar station, in standard deviations (SD): no station represents "
    "the dark ground.",
    blank="not rated",
    causes=causes.ANY,
    evidence=evidence.SITING,
)
WALK = Variable(
    "walk_hours",
    "Walking time",
    "h",
    ramp="batlow_r",
    meaning="The time to walk here from the camp or a track, one way and without rests.",
    extreme="longest",
    blank="no route",
    causes={causes.Ground.HIGH: "climbing takes time", causes.Ground.STEEP: "walking is slow"},
    evidence=evidence.WALKING,
)
EXCESS_OF_SNOW = Variable(
    "",
    "Modelled minus observed snow",
    "%",
    ramp="vik_r",
    group="Snow",
    counts_on_ice=True,
    meaning="The share of your satellite images in which the model has too much snow (blue), minus the share in which "
    "it has too little (red).",
    extreme="greatest",
    blank="seen in no image",
    causes=causes.ANY,
    evidence=evidence.INPUT,
)
