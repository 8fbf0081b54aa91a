"""Bringing a run's results into the project, from Processing or from a folder."""

from __future__ import annotations

import tempfile
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.utils import iface

from .. import messages, profile
from ..engine.assistant import Assistant
from ..engine.child import EngineError
from ..inputs.dialog import Dialog
from ..windows.opening import open_dialog
from .catalogue import FITTED, POINTS, PRODUCTS, Product
from .keeping import file_of, is_temporary
from .runs import Run, damaged_records, record_in, runs_in
from .series import prepare_series
from .stored import stored_in
from .tree import IS_RESULT, add_run, shown_run
from .viewer import list_pages

_waiting: set[_Placer] = set()
"""Processing keeps no Python reference to a post-processor."""


def _source(run: Run, product: Product) -> str:
    # Without the option, QGIS takes every column of a table for text.
    options = ["AUTODETECT_TYPE=YES"] if product.file.endswith(".csv") else []
    options += ["X_POSSIBLE_NAMES=longitude", "Y_POSSIBLE_NAMES=latitude"] if product.file == POINTS else []
    return "|option:".join([str(run.folder / product.file), *options])


def _describe(layer: Any, path: Path) -> None:
    """The layer's tooltip and properties say how far its values are validated."""
    if validation := stored_in(path).validation:
        metadata = layer.metadata()
        metadata.setAbstract(f"Validation: {validation}")
        layer.setMetadata(metadata)


def _style(run: Run, layers: dict[Product, Any]) -> None:
    """The first release wrote no styles, so the engine makes those now, outside the user's folder."""
    styles = {
        product: (run.folder / product.file).with_suffix(".qml") for product in layers if layers[product].isSpatial()
    }
    missing = [product for product, style in styles.items() if not style.is_file()]
    with tempfile.TemporaryDirectory() as scratch:
        if missing:
            try:
                with closing(Assistant(profile.engine())) as assistant:
                    files = [str(run.folder / product.file) for product in missing]
                    assistant.wait_for({"style": {"files": files, "into": scratch}})
            except EngineError as error:
                messages.warn(f"Some layers could not be styled. {error}")
        for product, style in styles.items():
            style = Path(scratch, style.name) if product in missing else style
            if style.is_file():
                layers[product].loadNamedStyle(str(style))


def _show(run: Run, layers: dict[Product, Any], project: Any) -> str:
    """Returns the name of the run's group."""
    _style(run, layers)
    if run.dem and not any(layer.source() == run.dem for layer in project.mapLayers().values()):
        project.layerTreeRoot().addLayer(project.addMapLayer(QgsRasterLayer(run.dem, Path(run.dem).stem), False))
    for product, layer in layers.items():
        if product.is_raster:
            prepare_series(layer)
            _describe(layer, run.folder / product.file)
        elif product.file == POINTS:
            layer.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    list_pages([product for product in run.products if product.is_page], run.folder)
    messages.warn(*map(Dialog(run.command).in_words, run.warnings))
    if not layers:
        return ""
    if iface is not None:
        iface.layerTreeView().setCurrentLayer(None)  # or the view unfolds each layer that takes the active one's place
    group = add_run(project.layerTreeRoot(), run, layers)
    if iface is not None:
        iface.setActiveLayer(group.findLayers()[0].layer())
        iface.layerTreeView().scrollToTop()
        maps = [layer for product, layer in layers.items() if product.is_raster]
        _bring_into_view(maps or [layer for product, layer in layers.items() if product.file == POINTS])
        if run.has(FITTED):
            _offer_maps(run.folder / FITTED)
    return str(group.name())


def _offer_maps(fitted: Path) -> None:
    verdict = record_in(fitted.parent, "soil").get("fit", {}).get("verdict", "")
    text = f"{verdict} The constants are in {fitted.name}. The points show the model before the fit.".strip()
    messages.offer(
        iface.messageBar(), text, "Map a season with the fit", partial(open_dialog, "soil", CONFIG=str(fitted))
    )


def _bring_into_view(maps: list[Any]) -> None:
    canvas = iface.mapCanvas()
    if maps and not canvas.mapSettings().destinationCrs().isValid():
        QgsProject.instance().setCrs(maps[0].crs())
    if maps and not canvas.extent().intersects(
        extent := canvas.mapSettings().layerExtentToOutputExtent(maps[0], maps[0].extent())
    ):
        if extent.isEmpty():  # a single point
            canvas.setCenter(extent.center())
        else:
            canvas.setExtent(extent)
        canvas.refresh()


def open_folder(folder: Path) -> int:
    """Load every run that is there, and return their number."""
    runs, project = runs_in(folder), QgsProject.instance()
    for run in runs:
        layers = {}
        for product in (product for product in run.products if product.is_layer):
            layer = (QgsRasterLayer if product.is_raster else QgsVectorLayer)(_source(run, product), product.title)
            if layer.isValid():
                layers[product] = project.addMapLayer(layer, False)
            else:
                messages.warn(f"QGIS cannot open {folder / product.file}.")
        _show(run, layers, project)
    if runs and (damaged := ", ".join(damaged_records(folder))):
        messages.warn(
            f"{damaged} in {folder} cannot be read, so the tables, vector layers and plots of that run were skipped."
        )
    return len(runs)


def list_pages_again() -> None:
    """A project keeps its layers, but not the Results Viewer's list. This is for the run that shows."""
    group, command, _, _ = shown_run(QgsProject.instance().layerTreeRoot())
    layers = [] if group is None or command not in PRODUCTS else [node.layer() for node in group.findLayers()]
    for layer in [layer for layer in layers if layer is not None and layer.customProperty(IS_RESULT)][:1]:
        folder = file_of(layer).parent
        list_pages([item for item in PRODUCTS[command] if item.is_page and (folder / item.file).is_file()], folder)


class _Placer(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, arrival: Arrival, product: Product) -> None:
        super().__init__()
        self._arrival, self._product = arrival, product

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        self._arrival.take(layer, self._product, context.project(), feedback)
        _waiting.discard(self)


class Arrival:
    """The layers of an algorithm's run. Processing loads them after a dialog's run, and not after processing.run."""

    def __init__(self, run: Run) -> None:
        self._run, self._expected = run, [product for product in run.products if product.is_layer]
        self._loaded: dict[Product, Any] = {}

    def load_on_completion(self, context: Any) -> None:
        hints = QgsProcessingUtils.LayerHint
        for product in self._expected:
            hint = hints.Raster if product.is_raster else hints.Vector
            details = QgsProcessingContext.LayerDetails(product.title, context.project(), product.key, hint)
            placer = _Placer(self, product)
            _waiting.add(placer)
            details.setPostProcessor(placer)
            context.addLayerToLoadOnCompletion(_source(self._run, product), details)

    def take(self, layer: Any, product: Product, project: Any, feedback: Any) -> None:
        """They come in no useful order, so the last makes the group."""
        self._loaded[product] = layer
        if len(self._loaded) == len(self._expected):
            self._sum_up(_show(self._run, self._loaded, project), feedback)

    def _sum_up(self, title: str, feedback: Any) -> None:
        """Processing has by now listed every file, and pushed the warnings out of sight."""
        run = self._run
        for warning in run.warnings:
            feedback.pushWarning(Dialog(run.command).in_words(warning))
        feedback.pushInfo(f"The layers are in the group “{title}”.")
        if pages := [product for product in run.products if product.is_page]:
            feedback.pushInfo(f"To open “{pages[0].title}”, double-click it in the Results Viewer panel.")
        if is_temporary(run.folder):
            feedback.pushInfo("These results will be deleted when QGIS closes. To keep them, save the project.")
