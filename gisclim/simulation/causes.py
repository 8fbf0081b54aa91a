"""Kinds of ground on which a result can be extreme, each with the physical reason for it.

A report names a kind only if the extreme cells of that very map lie on it.
"""

from collections.abc import Mapping
from enum import StrEnum


class Ground(StrEnum):
    HIGH = "on high ground"
    LOW = "on low ground"
    SUNNY = "on slopes that face the sun"
    SHADED = "on slopes that face away from the sun"
    STEEP = "on steep slopes"
    GENTLE = "on gentle slopes"
    POOLED = "on valley floors and in hollows"
    ABOVE_POOLS = "above the valley floors"
    WET = "on wet ground"
    DRY = "on dry ground"
    DRIFTED = "in snow drifts"
    SCOURED = "on ground that loses snow"


Causes = Mapping[str, str]
"""From a `Ground`, or the name of a cover, to the words that follow "where". They may be empty."""

_COLD_AIR: Causes = {Ground.HIGH: "the air is colder", Ground.POOLED: "cold air collects at night"}
_WARM_AIR: Causes = {Ground.LOW: "the air is warmer", Ground.ABOVE_POOLS: "cold air drains away at night"}
_SHADE: Causes = {Ground.SHADED: "the ground gets less heat"}
_SUN: Causes = {Ground.SUNNY: "the ground gets more heat"}
_THIN_SNOW: Causes = {Ground.SCOURED: "thin snow gives little insulation"}
_STONE: Causes = {
    "rock": "heat is conducted well and little water has to freeze or thaw",
    "debris": "little water has to freeze or thaw",
    "blocks": "cold air sinks between the blocks",
}

ANY: Causes = dict.fromkeys(Ground, "")
"""For a map that no one mechanism explains, such as a change."""
MUCH_SNOW: Causes = {
    Ground.HIGH: "more snow falls and less melts",
    Ground.SHADED: "snow melts slowly",
    Ground.DRIFTED: "wind and slides add snow",
    "forest": "the trees shade the snow",
}
COLD_SURFACE: Causes = {**_COLD_AIR, **_SHADE}
WARM_SURFACE: Causes = {**_WARM_AIR, **_SUN, Ground.DRY: "evaporation cools less"}
WARM_AIR: Causes = {**_WARM_AIR, Ground.SUNNY: ""}
COLD_GROUND: Causes = {**COLD_SURFACE, **_THIN_SNOW, "blocks": _STONE["blocks"]}
WARM_GROUND: Causes = {**WARM_SURFACE, Ground.DRIFTED: "deep snow keeps out the winter's cold"}
DEEP_FROST: Causes = {**COLD_GROUND, **_STONE, Ground.DRY: "little water has to freeze"}
DEEP_THAW: Causes = {**WARM_SURFACE, "rock": _STONE["rock"], "debris": _STONE["debris"]}
LONG_FROST: Causes = {**COLD_SURFACE, Ground.DRIFTED: "snow covers the frozen ground for longer"}
NEAR_ZERO: Causes = {
    Ground.HIGH: "snow lies for longer",
    Ground.DRIFTED: "deep snow keeps the ground near 0 °C",
    Ground.SHADED: "snow melts slowly",
    Ground.WET: "freezing water releases heat",
}
FREEZE_AND_THAW: Causes = {
    Ground.LOW: "the ground is free of snow for longer",
    Ground.HIGH: "more nights have frost",
    Ground.SUNNY: "the sun clears the snow and thaws the surface by day",
    Ground.POOLED: _COLD_AIR[Ground.POOLED],
    Ground.SCOURED: "the surface is often bare",
    "rock": "the surface warms and cools quickly",
}
NEEDLE_NIGHTS: Causes = {**FREEZE_AND_THAW, Ground.WET: "the soil can feed the ice with water", "rock": ""}
TALL_NEEDLES: Causes = {
    Ground.LOW: "the frost is light enough not to freeze the soil",
    Ground.HIGH: "the frost lasts for more of the night",
    Ground.SUNNY: "the soil thaws by day",
    Ground.SHADED: "the frost starts earlier",
    Ground.POOLED: _COLD_AIR[Ground.POOLED],
    Ground.WET: NEEDLE_NIGHTS[Ground.WET],
}
MUCH_LIGHT: Causes = {
    Ground.SUNNY: "the light arrives more directly",
    Ground.HIGH: "less terrain hides the sun",
    Ground.GENTLE: "",
}
OPEN_SKY: Causes = {Ground.HIGH: "little terrain rises above the horizon", Ground.GENTLE: "the ground faces upwards"}
