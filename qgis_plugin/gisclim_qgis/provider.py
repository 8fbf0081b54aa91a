"""The gisclim branch of the Processing Toolbox."""

from typing import Any

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from . import package
from .algorithm import Algorithm
from .inputs.forms import FORMS


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "gisclim"

    def name(self) -> str:
        return "gisclim"

    def versionInfo(self) -> str:
        return package.version()

    def icon(self) -> Any:
        return QIcon(package.ICON)

    def svgIconPath(self) -> str:
        return package.ICON

    def loadAlgorithms(self) -> None:
        for form in FORMS:
            self.addAlgorithm(Algorithm(form))
