"""Results in the layer tree. One map of one run shows at a time, or another would show through its voids."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from qgis.core import QgsLayerTreeGroup, QgsLayerTreeLayer, QgsProject, QgsRasterLayer
from qgis.PyQt.QtCore import QObject, QTimer
from qgis.PyQt.QtGui import QPainter

from .catalogue import Product
from .runs import Run

IS_RESULT = "gisclim/result"
"""The custom property that marks a loaded layer."""
FILE = "gisclim/file"
"""A layer's file name in the catalogue."""
_HOLDS_RUNS, _RUN = "gisclim/runs", "gisclim/run"


def _runs_group(root: Any) -> Any:
    """None if there is none. The user may have moved or renamed it."""
    for child in root.children():
        if isinstance(child, QgsLayerTreeGroup):
            found = child if child.customProperty(_HOLDS_RUNS) else _runs_group(child)
            if found is not None:
                return found
    return None


def _holds_only_results(node: Any) -> bool:
    layers = [child.layer() for child in node.findLayers()] if isinstance(node, QgsLayerTreeGroup) else []
    return bool(layers) and all(layer is not None and layer.customProperty(IS_RESULT) for layer in layers)


def _covers_what_is_below(node: Any) -> bool:
    """As a DEM does that was added after an earlier run."""
    layer = node.layer() if isinstance(node, QgsLayerTreeLayer) and node.isVisible() else None
    if not isinstance(layer, QgsRasterLayer) or layer.renderer() is None:
        return False
    is_blended = layer.blendMode() != QPainter.CompositionMode.CompositionMode_SourceOver
    return bool(layer.renderer().opacity() == 1 and not is_blended)


def _new_place_for_maps(root: Any, title: str) -> Any:
    runs = _runs_group(root)
    if runs is None:
        runs = root.insertGroup(0, "gisclim, one run at a time")
        runs.setCustomProperty(_HOLDS_RUNS, True)
        runs.setIsMutuallyExclusive(True)
    for node in root.children():  # such as runs that were dragged out
        if node != runs and _holds_only_results(node) and any(child.layer().isSpatial() for child in node.findLayers()):
            node.setItemVisibilityChecked(False)
    siblings = runs.parent().children()
    for node in reversed(list(filter(_covers_what_is_below, siblings[: siblings.index(runs)]))):
        _move(node.layer(), root, runs.parent(), runs.parent().children().index(runs) + 1).setExpanded(False)
    for earlier in runs.children():
        earlier.setItemVisibilityChecked(False)
        earlier.setExpanded(False)
    group = runs.insertGroup(0, title)
    group.setItemVisibilityCheckedParentRecursive(True)
    return group


def _move(layer: Any, root: Any, group: Any, index: int = -1) -> Any:
    old, node = root.findLayer(layer.id()), QgsLayerTreeLayer(layer)
    group.insertChildNode(index, node)
    # A layer that is nowhere in the tree leaves the project, so the old node goes last.
    if old is not None:
        old.parent().removeChildNode(old)
    return node


def _fill(group: Any, root: Any, layers: Sequence[Any]) -> None:
    for index, node in enumerate([_move(layer, root, group) for layer in layers]):
        node.setExpanded(True)  # else the panel keeps open a long legend that QGIS itself has marked as shut
        node.setExpanded(index == 0)
        node.setItemVisibilityChecked(index == 0 or node.layer().customProperty(FILE) == "routes.gpkg")


def add_run(root: Any, run: Run, layers: Mapping[Product, Any]) -> Any:
    """Name the layers, which are in the project already, and gather them in a new group."""
    number, ending = 1, ""
    while root.findGroup(run.title + ending):
        number += 1
        ending = f" ({number})"
    for product, layer in layers.items():
        layer.setCustomProperty(IS_RESULT, True)
        layer.setCustomProperty(FILE, product.file)
        layer.setName(run.heading_of(product) + (f": {run.details}" if run.details else "") + ending)
    maps = [layers[product] for product in run.products if product in layers and product.is_raster]
    others = [layers[product] for product in run.products if product in layers and not product.is_raster]
    is_spatial = any(layer.isSpatial() for layer in layers.values())
    group = _new_place_for_maps(root, run.title + ending) if is_spatial else root.insertGroup(0, run.title + ending)
    group.setCustomProperty(_RUN, json.dumps([run.command, run.period, list(run.arguments)]))
    _fill(group, root, others)
    if maps:
        one_at_a_time = group.addGroup("Maps, one at a time") if others else group
        _fill(one_at_a_time, root, maps)
        one_at_a_time.setIsMutuallyExclusive(True, 0)
    return group


def remove_empty_runs(root: Any) -> None:
    for group in [child for child in root.children() if isinstance(child, QgsLayerTreeGroup)]:
        remove_empty_runs(group)
        is_ours = group.customProperty(_RUN) or group.customProperty(_HOLDS_RUNS)
        if is_ours and not group.findLayers():
            root.removeChildNode(group)


def runs_of(root: Any, command: str) -> list[Any]:
    """The groups of a command's runs, from the top down, wherever the user has moved them."""
    found = []
    for group in (child for child in root.children() if isinstance(child, QgsLayerTreeGroup)):
        with suppress(TypeError, ValueError):
            found += [group] if json.loads(group.customProperty(_RUN))[0] == command else []
        found += runs_of(group, command)
    return found


def shown_run(root: Any) -> tuple[Any, str, str, list[str]]:
    """Its group, command, period and arguments. The group is None if no run shows."""
    runs = _runs_group(root)
    for group in [] if runs is None else runs.children():
        if group.isVisible():
            with suppress(TypeError, ValueError):
                command, period, arguments = json.loads(group.customProperty(_RUN))
                return group, command, period, arguments
    return None, "", "", []


class Doorkeeper(QObject):
    """QGIS puts a new layer beside the active one, where among the results it would be unticked. It is lifted out."""

    def __init__(self) -> None:
        super().__init__()
        QgsProject.instance().layersAdded.connect(self._watch)

    def stop(self) -> None:
        QgsProject.instance().layersAdded.disconnect(self._watch)

    def _watch(self, layers: list[Any]) -> None:
        # A layer that has its node already comes from a saved project, and stays where it was put.
        root = QgsProject.instance().layerTreeRoot()
        QTimer.singleShot(0, partial(_lift_out, [layer.id() for layer in layers if root.findLayer(layer.id()) is None]))


def _lift_out(layer_ids: list[str]) -> None:
    from qgis.utils import iface

    root = QgsProject.instance().layerTreeRoot()
    runs = _runs_group(root)
    for node in [] if runs is None else [runs.findLayer(layer_id) for layer_id in layer_ids]:
        layer = None if node is None else node.layer()
        if layer is not None and not layer.customProperty(IS_RESULT):
            _move(layer, root, runs.parent(), runs.parent().children().index(runs))
            iface.setActiveLayer(layer)
