"""Results beside a saved project."""

from __future__ import annotations

import glob
import shutil
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsDataProvider, QgsProcessingUtils, QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.utils import iface

from .. import messages
from ..inputs.layers import source_parts
from .tree import IS_RESULT


def is_temporary(folder: Path) -> bool:
    return folder.is_relative_to(QgsProcessingUtils.tempFolder())


def keep_temporary_inputs(folder: Path, inputs: Mapping[str, Any]) -> None:
    """Copy them to where the engine looks for a season's missing inputs, so that it can be used in a later session."""
    for parameter, names in inputs.items():
        for path in (Path(name.partition("|")[0]) for name in ([names] if isinstance(names, str) else names)):
            if parameter != "config" and is_temporary(path) and not path.is_relative_to(folder):
                kept = folder / "inputs" / parameter
                kept.mkdir(parents=True, exist_ok=True)
                for part in path.parent.glob(f"{glob.escape(path.stem)}.*"):
                    shutil.copy2(part, kept)


def file_of(layer: Any) -> Path:
    return Path(source_parts(layer).get("path", ""))


def new_folder(name: str, taken: set[Path]) -> Path | None:
    """One that does not exist yet. None while the project is not saved in a file."""
    project = QgsProject.instance()
    if not project.fileName() or not Path(project.absoluteFilePath()).is_file():
        return None
    home = Path(project.absolutePath(), f"{project.baseName()}_gisclim")
    folders = (home / f"{name}_{number}" for number in count(1))
    return next(folder for folder in folders if not folder.exists() and folder not in taken)


def _layers_at_risk() -> dict[Path, list[Any]]:
    """By their folders."""
    found: dict[Path, list[Any]] = {}
    for layer in QgsProject.instance().mapLayers().values():
        if layer.customProperty(IS_RESULT) and is_temporary(folder := file_of(layer).parent):
            found.setdefault(folder, []).append(layer)
    return found


def _keep() -> None:
    for folder, layers in _layers_at_risk().items():
        kept = new_folder("results", set())
        if kept is None:
            return
        try:
            shutil.copytree(folder, kept)
        except OSError as error:
            shutil.rmtree(kept, ignore_errors=True)
            messages.warn(f"The results could not be copied to {kept}, and are still temporary: {error}")
            return
        for layer in layers:
            source = str(kept / file_of(layer).name) + "".join(layer.source().partition("|")[1:])
            crs = layer.crs()  # which a table of points does not have in its file
            layer.setDataSource(source, layer.name(), layer.providerType(), QgsDataProvider.ProviderOptions())
            layer.setCrs(crs)
    iface.actionSaveProject().trigger()


def offer_to_keep() -> None:
    """When a project is saved that would open without its results. QGIS says so before the file is in its place."""
    QTimer.singleShot(0, _offer)


def _offer() -> None:
    if _layers_at_risk() and new_folder("results", set()):
        text = "Some of gisclim's results are in a temporary folder, and will be deleted when QGIS closes."
        messages.offer(iface.messageBar(), text, "Keep them beside the project", _keep, Qgis.MessageLevel.Warning)
