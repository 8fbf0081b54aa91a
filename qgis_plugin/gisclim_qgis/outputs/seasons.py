"""The season runs that are loaded in the project."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from qgis.core import QgsProject

from .keeping import file_of
from .runs import record_in
from .tree import IS_RESULT, runs_of


class Season(NamedTuple):
    name: str
    folder: Path
    is_shown: bool


def seasons() -> list[Season]:
    """From the top of the layer tree down. A run of a station alone has no map and no points, and is left out."""
    found = []
    for group in runs_of(QgsProject.instance().layerTreeRoot(), "soil"):
        layers = [node.layer() for node in group.findLayers() if node.layer() is not None]
        for layer in [layer for layer in layers if layer.customProperty(IS_RESULT) and layer.isSpatial()][:1]:
            found.append(Season(group.name(), file_of(layer).parent, group.isVisible()))
    return found


def baseline() -> str:
    """The folder of the season to compare with: the one that is shown, or the one which that was compared with."""
    for season in sorted(seasons(), key=lambda season: not season.is_shown):
        record = record_in(season.folder, "soil")
        if "snow_days" in record:
            earlier = Path(record["parameters"].get("compare") or season.folder)
            return str(earlier if earlier.is_absolute() and record_in(earlier, "soil") else season.folder)
    return ""
