"""Where a night freezes, how cold and how deep."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.engine.landscape import Landscape
from gisclim.ground.night import FrostState
from gisclim.io.maps import Map, Tally
from gisclim.simulation.variables import FROST_STATE, NIGHT_FROST, SURFACE_FROST
from gisclim.words import share

COLDEST = "surface_temperature_min"
_COLDEST_GROUND = "ground_surface_temperature_min"
_SNOW_FREE = FrostState.NONE, FrostState.NEEDLE_ICE, FrostState.LASTING_ICE, FrostState.FROZEN_GROUND, SURFACE_FROST


def with_surface_frost(state: FloatArray, coldest: FloatArray, depth: FloatArray) -> FloatArray:
    return np.where((state == FrostState.NONE) & ((coldest < 0) | (depth > 0)), np.float32(SURFACE_FROST), state)


def _depth(metres: float) -> str:
    return f"{100 * metres:.1f} cm" if metres < 0.1 else f"{100 * metres:.0f} cm"


def _lowest(frost: Mapping[str, Any]) -> str:
    """Ground with snow for under half of the day counts as free of it, so its skin may be that of new snow."""
    skin, beneath = frost["lowest_surface_temperature"], frost["lowest_ground_surface_temperature"]
    if beneath is None:
        return f"The lowest surface temperature is {skin:z.1f} °C."
    return (
        f"The lowest temperature there is {skin:z.1f} °C on top of any plants or new snow, and "
        f"{beneath:z.1f} °C beneath them."
    )


def _verdict(frost: Mapping[str, Any]) -> str:
    lowest, of_snow, depth = frost["lowest_surface_temperature"], frost["lowest_on_snow"], frost["depth_m"]
    snow = "" if of_snow is None else f"The snow surface cools to {of_snow:z.1f} °C."
    if lowest is None:
        return f"No ground is free of snow. {snow}" if snow else "No ground is mapped."
    ground = "the snow-free ground" if snow else "the ground"
    if not frost["share_with_surface_frost"]:
        return f"No frost: {ground} stays at {lowest:z.1f} °C or above. {snow}".strip()
    sentences = [f"The surface freezes on {share(frost['share_with_surface_frost'])} of {ground}.", _lowest(frost)]
    if depth["max"]:
        sentences.append(
            f"The soil or rock freezes on {share(frost['share_with_frozen_soil'])} of {ground}, "
            f"{_depth(depth['mean'])} deep on average and {_depth(depth['max'])} at most."
        )
    if through := frost["share_frozen_through"]:
        sentences.append(f"The frost reaches the bottom of the modelled soil in {share(through)} of {ground}.")
    elif not depth["max"]:
        sentences.append("The frost does not enter the ground.")
    return " ".join(filter(None, [*sentences, snow]))


def frost_of(land: Landscape, maps: Mapping[str, Map]) -> dict[str, Any]:
    """Of one night's maps, by their names. The shares are of the mapped ground that is free of snow."""
    surface, beneath, snow, depths, counts = Tally(), Tally(), Tally(), Tally(), np.zeros(2, int)
    for window, codes in maps[FROST_STATE.name].chunks(land.bounds):
        is_free, coldest = np.isin(codes, _SNOW_FREE), maps[COLDEST][window]
        depth = maps[NIGHT_FROST.name][window][is_free]
        surface.add(coldest[is_free])
        if _COLDEST_GROUND in maps:  # A repeating day has no snow, and no such map.
            beneath.add(maps[_COLDEST_GROUND][window][is_free])
        snow.add(coldest[codes == FrostState.SNOW_COVERED])
        depths.add(depth[depth > 0])
        counts += np.count_nonzero((coldest[is_free] < 0) | (depth > 0)), np.count_nonzero(np.isnan(depth))
    frozen, through = counts / max(surface.count, 1)
    frost = {
        "lowest_surface_temperature": surface.figures["min"],
        "lowest_ground_surface_temperature": beneath.figures["min"],
        "lowest_on_snow": snow.figures["min"],
        "share_with_surface_frost": frozen,
        "share_with_frozen_soil": depths.count / max(surface.count, 1),
        "share_frozen_through": through,
        "depth_m": depths.figures,
    }
    return {"verdict": _verdict(frost), **frost}
