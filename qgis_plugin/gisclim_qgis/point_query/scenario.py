"""What a click takes over from the run that shows, so that the panel and the map agree."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsCoordinateTransform, QgsCsException, QgsProcessingContext, QgsProcessingFeedback, QgsProject

from ..inputs.command_line import dem_values
from ..inputs.declared import parameters_of
from ..outputs.tree import FILE

_NEVER = ("dem", "at", "date", "area", "bounds", "output", "overwrite", "verbose")
_OF_ANY_RUN = ("Reading the DEM", "Radiation")
_WITH_A_NIGHT = ("run", "needle-ice", "sites")


def dem_arguments(layer: Any) -> list[str]:
    """This copies a layer that is no file."""
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    values = dem_values(layer, context, {"crs": [], "nodata": []})
    return [
        f"--{name}={value if isinstance(value, str) else value(QgsProcessingFeedback())}"
        for name, own in values.items()
        for value in own
    ]


def inherited(command: str, arguments: Sequence[str]) -> list[str]:
    """Those of a run's arguments that mean the same for one column."""
    of_column = {item.name for item in parameters_of("column")} - set(_NEVER)
    shared = [item for item in parameters_of(command) if item.name in of_column]
    flags = {item.flag for item in shared if command in _WITH_A_NIGHT or item.heading in _OF_ANY_RUN}
    return [argument for argument in arguments if argument.partition("=")[0] in flags]


def mapped_night(group: Any, point: Any, crs: Any) -> str:
    """What the run's own map of needle ice has at a point, which may be a recorded night's."""
    layers = {node.layer().customProperty(FILE): node.layer() for node in group.findLayers() if node.layer()}
    states, heights = layers.get("frost_state.tif"), layers.get("needle_height.tif")
    if states is None or heights is None or not hasattr(states.renderer(), "classes"):
        return ""
    try:
        point = QgsCoordinateTransform(crs, states.crs(), QgsProject.instance()).transform(point)
    except QgsCsException:
        return ""
    (code, is_known), (height, _) = (layer.dataProvider().sample(point, 1) for layer in (states, heights))
    names = {entry.value: entry.label for entry in states.renderer().classes()}
    if not is_known or code not in names:
        return ""
    found = f"needles of {height:.1f} mm" if height > 0 else "no needles" if code == 0 else names[code]
    return f"The map “{group.name()}” shows {found}."
