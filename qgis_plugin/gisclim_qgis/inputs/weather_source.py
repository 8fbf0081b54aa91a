"""The field that asks where the weather comes from. The command has only --weather."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingException, QgsProcessingParameterEnum

from .fields import Filled, Value
from .forms import FILE, ONLINE

WEATHER_FROM = "WEATHER_FROM"
OPEN_METEO = "open-meteo"
HELP = (
    "The online choice sends the place, its elevation and the dates to Open-Meteo.com. That service is free for "
    "non-commercial use, and has weather from 1940 to 15 days ahead. The other choices send nothing."
)


def definition(sources: tuple[str, ...]) -> Any:
    field = QgsProcessingParameterEnum(WEATHER_FROM, "Weather", list(sources), False, 0)
    field.setHelp(HELP)
    return field


def weather_values(filled: Filled, files: list[Value]) -> list[Value]:
    """A file overrules the first choice, which scripts and models that know nothing of this field leave in place."""
    field = filled.algorithm.parameterDefinition(WEATHER_FROM)
    chosen = field and filled.has(WEATHER_FROM) and field.options()[filled.read("Enum", WEATHER_FROM)]
    if chosen == ONLINE and files:
        raise QgsProcessingException(f"You chose online weather, but “{filled.label('WEATHER')}” is given too.")
    is_elsewhere = filled.has("CONFIG") or (filled.algorithm.name() != "run" and filled.has("STATIONS"))
    if chosen == FILE and not files and not is_elsewhere:
        raise QgsProcessingException(f"You chose weather from a file, so choose it in “{filled.label('WEATHER')}”.")
    return [OPEN_METEO] if chosen == ONLINE else files
