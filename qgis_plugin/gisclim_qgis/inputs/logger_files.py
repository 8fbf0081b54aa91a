"""The logger files that a layer of points names. A copy of the layer lies in another folder, so it needs full paths."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException

from .layers import source_parts

_HEADING = re.compile(r"files?|loggerfile|filename")
_BLANK = re.compile(r"|-+|na|n/a|nan|nat|null|none", re.IGNORECASE)
"""Both are as the engine reads them."""


def usual_folder(layer: Any, project: Any) -> Path | None:
    """The folder of the layer's file, or else of the saved project."""
    path = "" if layer is None else source_parts(layer).get("path", "")
    if path and Path(path).is_file():
        return Path(path).absolute().parent
    return Path(project.homePath()) if project is not None and project.homePath() else None


def _full_path(name: str, folder: Path | None, label: str) -> str:
    if Path(name).expanduser().is_absolute():
        return name
    if folder is None:
        raise QgsProcessingException(
            f"The points name the logger file {name}, but their layer has no folder. "
            f"Set “{label}” under Advanced Parameters, or save the project in the folder of the logger files."
        )
    return str(folder / name)


def complete_paths(folder: Path | None, label: str, feature: Any) -> None:
    """`label` is that of the field which gives the folder."""
    for index, heading in enumerate(feature.fields().names()):
        text = feature[index].strip() if isinstance(feature[index], str) else ""
        if _HEADING.fullmatch(re.sub(r"[\W_]", "", heading.lower())) and not _BLANK.fullmatch(text):
            is_one_file = os.path.exists(Path(folder or "", text))  # noqa: PTH110 # Path.exists can raise
            names = [text] if is_one_file else filter(None, map(str.strip, text.split(";")))
            feature.setAttribute(index, ";".join(_full_path(name, folder, label) for name in names))
