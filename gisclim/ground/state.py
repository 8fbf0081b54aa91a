"""What a column is made of, what it remembers from step to step, and what the kernels note along the way.

From the top there are layers of snow, a thin cap of soil, the needles, and the rest of the soil. Water is in metres,
ice is counted as its water, and heat is in J/m2 from liquid water at 0 degrees C.
"""

import functools

import numpy as np

from gisclim.arrays import AnyArray, IntArray
from gisclim.constants import FUSION_HEAT, WATER_DENSITY

LATENT = FUSION_HEAT * WATER_DENSITY
ICE_HEAT_CAPACITY = 2.1e6
"""[J/K] of the ice from a cubic metre of water."""
UNSET = -1.0
"""In place of a number that the user may give: the soil's own then holds."""
FREE_DRAINAGE, SEALED = -1.0, -2.0
FULL_CONTACT = 1e9
"""[W/m2/K] With it the foot is at its given temperature."""
LEAST_NEEDLES, LEAST_SNOW_DEPTH = 0.001, 0.01
"""[m] Less does not count."""
FROZEN_LAYER = 4
"""Some 5 cm deep. Ground that does not thaw there in a day is frozen."""

WATER_TERMS = "precipitation", "evaporation", "runoff", "drainage"
"""Sums over the last interval [m]."""
HEAT_TERMS = "net_radiation", "sensible_heat", "latent_heat", "deep_heat", "carried_heat"
"""Means over the last interval, into the column [W/m2]."""

_SITE = (
    *("bare_albedo", "paling", "roughness", "hiding_depth", "block_depth", "bridging", "glacier"),  # of the cover
    *("sward", "flattened", "sunlit", "leaves", "root_depth", "stomata"),  # of its low plants
    *("tree_height", "summer_area", "winter_area"),  # of its trees, with their effective area index
    "dries",  # 1 where the soil's top dries apart from the rest, and holds back vapour and needles
    "heaves",  # 1 where needles can grow
    "first_soil",  # the index of the first layer below any organic top
    "air_height",  # [m] of the weather's temperature and humidity
    *("wetness", "water_supply"),  # or UNSET
    "conductivity_scale",  # times the soil's own
    "held",  # 1 where the soil's water stays as it is
    "seepage",  # the share of a layer's permeability that leaves sideways, for each metre of its thickness
    "inflow",  # [1/s] from the side, into each metre of soil
    "backed",  # [m/s] of permeability that drains nothing, since the ground below is wet
    "patchiness",  # the share of the melted snow's depth that adds to the hiding depth
    "shedding",  # [1/m] snowfall stops staying as the snow water nears the inverse of this
    "plate",  # 1 where the surface is at the air's temperature, as under a laboratory's plate
    "top_saturation",  # of the soil that rain falls on: 1 but in a laboratory
    *("foot_temperature", "foot_contact"),  # [W/m2/K], 0 for an insulated foot
    "foot_saturation",  # or FREE_DRAINAGE, or SEALED
)
NOW = (
    *("surface_temperature", "ground_temperature", "albedo", "snow_albedo", "snow_depth", "snow_water"),
    *("needle_height", "frost_depth", "thaw_depth", "ice_melt", "soil_heat", *WATER_TERMS, *HEAT_TERMS),
    *("canopy_temperature", "canopy_rain", "canopy_snow"),
    *("snow_cover", "most_snow"),  # the share of the ground that it hides, and its greatest water so far
    "hoar",  # the share of the snow that is depth hoar
    *("near_air", "near_height", "near_humidity", "near_wind", "near_light"),  # the weather under any trees
    *("days", "repeats"),  # how long it took to settle into a cycle, and whether it did
    *("frozen", "night_heave", "spell_onset", "needle_loss"),  # what the tallies carry on from
)
TALLIES = {
    **dict.fromkeys(("hours", "needle_ice_nights", "summed_heave", "freeze_thaw_cycles", "greatest_frost_depth"), 0.0),
    **dict.fromkeys(("snow_hours", "unsettled_steps", "peak_height", "frost_from_the_top"), 0.0),
    **dict.fromkeys(("onset", "melt", "last_melt"), np.nan),
    **{"least_height": np.inf, "warmest_below": -np.inf, "coldest": np.inf, "warmest": -np.inf},
}
"""Each with the value that it starts from."""
LAYER_TALLIES = {"temperature_sum": 0.0, "water_sum": 0.0, "least_frozen": 1.0}
SUMS = "hours", "needle_ice_nights", "summed_heave", "freeze_thaw_cycles", "snow_hours", "unsettled_steps"
"""The tallies that add up over a season."""

CELL = (*_SITE, *NOW, *TALLIES)
FREE_WATER = "heat", "water", "ice", "temperature", "thickness"
"""Of the needles, and of each layer of snow."""
SOIL = (
    *("heat", "water", "ice", "temperature", "material"),
    *("pores", "dry_capacity", "wilting", "field_capacity"),  # for the whole layer [m, J/m2/K]
    *("freezing_slope", "freezing_bend", "impedance"),
    *LAYER_TALLIES,
)

WEATHER = (
    *("air_temperature", "humidity", "pressure", "wind", "longwave", "shortwave", "rain", "snowfall"),
    *("sky_view", "noon", "foliage"),
)

# The rest is worked out anew in each interval, and is no part of the state.
CELL_WORK = (
    *("air", "vapour", "pressure", "absorbed", "sky_view"),
    *("log_roughness", "log_air_height", "neutral_exchange", "buoyancy", "convection", "most_stable"),
    *("wet_share", "soil_resistance", "leaf_resistance", "most_evaporation", "vapour_heat"),
    *("roots", "green", "openness", "mat", "through_mat", "through_snow"),
    *("radiation", "sensible", "from_soil", "from_leaves", "surplus"),  # of the surface's last balance
    *("tried", "tried_radiation", "tried_sensible", "tried_soil", "tried_leaves", "tried_fall"),  # its last trial
    *("column", "ends"),  # which one a lane runs, and 1 once that is done
    *("day", "noon_water", "last_peak"),  # of a day that repeats
    *("melting_radiation", "melting_sensible", "melting_latent"),  # at a surface of 0 degrees C
    *("most_ice", "infiltration", "fallen", "rain_heat", "dried", "transpired", "drawn"),
)
_CONDUCTION = "capacity", "heat_before", "resistance", "offset", "follows"
FREE_WATER_WORK = (*_CONDUCTION, "base", "reach", "depth_share", "ice_before", "new_heat", "new_water", "new_thickness")
_GEOMETRY = "thickness", "top", "per_distance", "root_share", "feed_share"
SOIL_WORK = (
    *(*_CONDUCTION, *_GEOMETRY, "thawed_conductivity", "frozen_conductivity", "uptake", "fed"),
    *("gain", "openness", "flux", "by_above", "passed", "sideways", "seeped", "per_pores", "cold_deficit"),
    "noon_temperature",
)


@functools.cache
def state_of(snow_layers: int, layers: int) -> np.dtype[np.void]:
    """The record of one column, all in single precision."""
    cell, free, soil = ([(name, "f4") for name in names] for names in (CELL, FREE_WATER, SOIL))
    return np.dtype([*cell, ("needles", free), ("snow", free, (snow_layers,)), ("soil", soil, (layers,))])


def pick(columns: AnyArray, which: IntArray) -> AnyArray:
    """As `columns[which]`, which copies field by field and takes a hundred times as long."""
    return np.ascontiguousarray(columns).view(f"V{columns.itemsize}")[which].view(columns.dtype)
