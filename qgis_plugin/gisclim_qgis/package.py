"""What the installed plugin holds besides its code."""

from configparser import ConfigParser
from pathlib import Path

FOLDER = Path(__file__).absolute().parent
ICON = str(FOLDER / "icon.svg")
QUERY_ICON = str(FOLDER / "point_query.svg")
WINTER_ICON = str(FOLDER / "winter_query.svg")
MANUAL = FOLDER / "manual"
"""The README and the docs. They are only in the zip."""
ENGINE_SOURCE = FOLDER / "engine-source"
"""The gisclim package, for pip. It is only in the zip."""


def version() -> str:
    metadata = ConfigParser()
    metadata.read(FOLDER / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]
