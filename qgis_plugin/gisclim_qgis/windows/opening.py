"""Opening an algorithm's dialog, in any version of QGIS."""

from __future__ import annotations

from typing import Any

from qgis import utils
from qgis.core import QgsApplication

from .. import messages
from ..inputs.forms import id_of


def open_dialog(form: str, **parameters: Any) -> None:
    """With `parameters`, the other fields start at their defaults."""
    from qgis import processing

    name = f"gisclim:{id_of(form)}"
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(name)
    if algorithm is None or not utils.isPluginLoaded("processing"):
        messages.warn("Switch on the plugins Processing and gisclim, in Plugins > Manage and Install Plugins.")
    elif (window := algorithm.createCustomParametersWidget(utils.iface.mainWindow())) is None:
        processing.execAlgorithmDialog(name, parameters)
    else:
        window.setParameters(parameters)
        window.show()  # Not exec(): of two nested dialogs, the first could be deleted while it waits for the second.
