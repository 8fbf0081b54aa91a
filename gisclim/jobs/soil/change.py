"""--compare: the maps of an earlier run, and the change from them."""

import json
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.errors import InputError
from gisclim.io.maps import Map
from gisclim.io.rasters import open_raster
from gisclim.io.results.left_over import FILES_WRITTEN
from gisclim.io.results.periods import period_of
from gisclim.jobs.ground_maps import Mapped
from gisclim.settings.declaration import Role, flag_of
from gisclim.settings.soil import Loggers, SoilSettings
from gisclim.simulation.calendar import days_of_snow_year
from gisclim.simulation.declaration import GroundState, Reduction, Variable
from gisclim.simulation.recorders import Recording
from gisclim.version import __version__

CLUSTERS = "clusters"
_NO_CAUSE = {"compare", "clusters", "zones", "by_year", "maps_on", "depths", "daily", "points", "with_maps"}
_NO_CAUSE |= {"observed_snow", *Loggers.parameters()}


class Earlier(NamedTuple):
    maps: Mapping[str, Mapping[str, Map]]
    """The bands that this run has too, by the maps' names and the bands' labels."""
    clusters: Sequence[Map]
    """The bands of clusters.tif, if it has one."""
    differences: Mapping[str, Sequence[Any]]
    """Each parameter that differs, as it was and as it is."""


def _record_in(folder: Path, output: Path) -> dict[str, Any]:
    if folder.exists() and output.exists() and folder.samefile(output):
        raise InputError(f"--compare {folder} is also --output, so the earlier maps would be lost. Choose another.")
    try:
        record = json.loads((folder / "soil.json").read_text(encoding="utf-8"))
        if record["parameters"]["dem"] and "snow_days" in record:
            return dict(record)
    except (OSError, ValueError, KeyError, TypeError):
        pass
    raise InputError(f"--compare {folder} has no soil.json of a run with maps. Give the folder of gisclim soil DEM.")


def _read(land: Landscape, path: Path, labels: Sequence[str] | None = None) -> dict[str, Map]:
    """The bands that have some labels. Without `labels` it reads all, and the run's stored blocks depend on them."""
    land.job.protect([str(path)])
    with open_raster(str(path), "--compare") as raster:
        if not land.has_the_grid_of(raster):
            raise InputError(f"--compare {path} is not on this run's grid. Use the same DEM, and the same --crop.")
        bands = {
            name if period_of(name) or raster.count > 1 else "": band
            for band, name in enumerate(raster.descriptions, 1)
        }
        if labels is None:
            return {name: land.read_back(raster, band, f"band {band} of {path.name}") for name, band in bands.items()}
        return {label: land.read_back(raster, bands[label]) for label in labels if label in bands}


def _differences(job: Job[SoilSettings], record: Mapping[str, Any]) -> dict[str, list[Any]]:
    """Among those that either run was given."""
    before, now, found = record["parameters"], job.parameters(), {}
    for name, item in job.settings.parameters().items():
        pair = [before.get(name, item.default), now[name]]
        if item.role is Role.MEANS or name in _NO_CAUSE or name not in {*record.get("given", ()), *job.settings.given}:
            continue
        if item.kind.takes_files:  # which may have moved
            pair = [[Path(str(own)).name for own in np.ravel(value) if own] for value in pair]
        if pair[0] != pair[1]:
            found[name] = pair
    return found


def read_earlier(job: Job[SoilSettings], land: Landscape, recording: Recording, written: Sequence[Variable]) -> Earlier:
    assert job.settings.compare is not None
    folder, calendar = Path(job.settings.compare), recording.model.calendar
    record, maps = _record_in(folder, Path(job.settings.output)), {}

    def is_there(name: str) -> bool:
        return f"{name}.tif" in record.get(FILES_WRITTEN, [f"{name}.tif"]) and (folder / f"{name}.tif").is_file()

    if abs((days := record.get("period", {}).get("days", calendar.days)) - calendar.days) > 1.5:
        raise InputError(
            f"--compare {folder} covers {days:,.0f} days and this run {calendar.days:,.0f} days, so their totals "
            "cannot be compared. Give the same --start and --end."
        )
    for item in (item for item in written if is_there(item.name)):
        path, labels = folder / f"{item.name}.tif", [band.label for band in recording.bands if band.name == item.name]
        if shared := _read(land, path, labels):
            maps[item.name] = shared
    if not maps:
        raise InputError(f"--compare {folder} has none of this run's maps. Give the folder of gisclim soil DEM.")
    if lacking := [item.name for item in written if item.name not in maps]:
        job.assume(f"No change is mapped for {', '.join(lacking)}: {folder} lacks those maps, or their dates.")
    if record.get("version") != __version__ or "period" not in record:
        job.warn(f"{folder} is from another version of gisclim, so the model itself causes part of the change.")
    differences, clusters = _differences(job, record), []
    said = [f"{flag_of(name)} was {was} and is {now}" for name, (was, now) in differences.items()]
    job.assume(f"Compared with {folder}: {'; '.join(said)}." if said else f"{folder} was run with the same parameters.")
    if is_there(CLUSTERS):
        clusters = list(_read(land, folder / f"{CLUSTERS}.tif").values())
    elif record.get(CLUSTERS) or (job.settings.clusters and job.settings.clusters < land.cells):
        cause = "kept no clusters.tif" if record.get(CLUSTERS) else "ran every cell, and this run has --clusters"
        job.warn(f"{folder} {cause}. The clusters' errors appear in the change maps, and can exceed the real change.")
    return Earlier(maps, clusters, differences)


def _change_of_state(before: FloatArray, now: FloatArray) -> FloatArray:
    """As `GROUND_CHANGES` numbers them."""
    is_ground = (before < GroundState.GLACIER) & (now < GroundState.GLACIER)
    kinds = [before == now, before == GroundState.PERMAFROST, now == GroundState.PERMAFROST, now < before]
    return np.where(is_ground, np.select(kinds, [0, 1, 2, 3], 4), np.nan).astype(np.float32)


def _difference(item: Variable, label: str, before: FloatArray, now: FloatArray) -> FloatArray:
    if item.classes:
        return _change_of_state(before, now)
    if item.reduction is Reduction.SPELL_END:
        before, now = (days_of_snow_year(label, own)[1] for own in (before, now))
    return (now - before).astype(np.float32)


def changes_from(earlier: Earlier, mapped: Mapping[str, Mapped]) -> dict[str, Mapped]:
    changes = {}
    for name, before in earlier.maps.items():
        item, now = mapped[name]
        bands = {label: Map.of(partial(_difference, item, label), own, now[label]) for label, own in before.items()}
        changes[item.change().name] = Mapped(item.change(), bands)
    return changes
