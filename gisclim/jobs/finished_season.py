"""The settings of a finished `soil` run, read from its soil.json, so that its model can be built again."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from gisclim.errors import InputError
from gisclim.io.settings_file import as_toml
from gisclim.settings.declaration import flag_of
from gisclim.settings.kinds import is_virtual, path_of
from gisclim.settings.soil import Loggers, SoilSettings

_KEPT_INPUTS = "inputs"
"""The subfolder in which the QGIS plugin keeps a season's temporary inputs."""
_OF_POINTS = {"points", "with_maps", "daily", *Loggers.__annotations__}
_OF_COMPARISONS = {"compare", "observed_snow"}
_OF_THE_CLIMATE = {"warming", "precipitation_change"}
_OF_THE_MAPS = {"clusters", "zones", "by_year", "maps_on"}


def _names_in(value: str | list[str]) -> list[str]:
    return [value] if isinstance(value, str) else value


def _exists(name: str) -> bool:
    return is_virtual(name) or os.path.exists(path_of(name))  # noqa: PTH110 # Path.exists can raise


class FinishedSeason:
    def __init__(self, folder: Path) -> None:
        self.folder, self.path = folder, folder / "soil.json"
        try:
            self.record: dict[str, Any] = json.loads(self.path.read_text(encoding="utf-8"))
            self._values, self._inputs = dict(self.record["parameters"]), dict(self.record["inputs"])
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(
                f"{folder} has no readable soil.json, so the settings of its season are unknown. "
                "Choose the folder that the season run wrote, or run the season again."
            ) from None
        if not self._values.get("dem"):
            raise InputError(f"The run in {folder} had no DEM. Run the season again with a DEM.")
        if "given" not in self.record:
            raise InputError(f"The run in {folder} was made by an older gisclim. Run the season again.")
        self._given = set(self.record["given"]) & SoilSettings.parameters().keys() - _OF_POINTS - _OF_COMPARISONS

    @property
    def has_maps(self) -> bool:
        return "snow_days" in self.record

    def _located(self, parameter: str, name: str) -> str:
        """A missing file may have been kept with the results, or may have moved together with them."""
        path = path_of(name)
        places = [path, str(self.folder / _KEPT_INPUTS / parameter / Path(path).name)]
        if Path(output := self._values.get("output", "")).is_absolute():
            with suppress(ValueError):  # on another drive
                places.append(os.path.normpath(self.folder / os.path.relpath(path, output)))
        return next(filter(_exists, places), path) + name.removeprefix(path)

    def _files_of(self, parameter: str) -> list[str]:
        return [self._located(parameter, name) for name in _names_in(self._inputs.get(parameter, []))]

    def _value(self, parameter: str) -> Any:
        files, value = self._files_of(parameter), self._values[parameter]
        label = "DEM" if parameter == "dem" else flag_of(parameter)
        for name in (name for name in files if not _exists(name)):
            if name.startswith("<"):
                raise InputError(f"The run's {label} was an object in Python, not a file. Run the season from files.")
            raise InputError(
                f"The run's {label} is no longer at {path_of(name)}. Put the file back, or run the season again."
            )
        return value if not files else files if isinstance(value, list) else files[0]

    def options_of_a_cell(self) -> dict[str, Any]:
        """The options that decide a cell's results. A cell can be computed without the file of the run's area."""
        lost = set() if all(map(_exists, self._files_of("area"))) else {"area"}
        return {name: self._value(name) for name in sorted(self._given - _OF_THE_MAPS - lost)}

    def settings_file(self, replaced: frozenset[str] = frozenset()) -> str:
        """TOML for the same maps in the measured climate, without the parameters that the caller will replace."""
        if not self.has_maps:
            raise InputError(f"The run in {self.folder} made no maps to compare with. Choose a run with maps.")
        options = {name: self._value(name) for name in sorted(self._given - _OF_THE_CLIMATE - replaced)}
        options["crop"] = bool(self._values.get("crop"))
        return "\n".join(["[soil]", *(f"{name} = {as_toml(value)}" for name, value in options.items()), ""])

    def files(self) -> dict[str, float]:
        """The local files that decide a cell's results, each with the time when it was last changed."""
        names = (name for key in (*self._given - _OF_THE_MAPS, "station_files") for name in self._files_of(key))
        paths = (path_of(name) for name in names if not is_virtual(name) and _exists(name))
        return {path: Path(path).stat().st_mtime for path in paths}

    def changed_files(self) -> list[str]:
        finished = self.path.stat().st_mtime
        return sorted(name for name, changed in self.files().items() if changed > finished)
