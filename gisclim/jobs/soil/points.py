"""The season at some points: their table, their summary and their plot."""

import math
import tempfile
import threading
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import IO, Any

import numpy as np

from gisclim.arrays import FloatArray, IntArray
from gisclim.covers import COVER_NAMES
from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape
from gisclim.engine.progress import Advance
from gisclim.figures.points import PLOTTED, Curves, PointResults, plot_points
from gisclim.ground.kernel.vectors import LANES
from gisclim.ground.kinds import SOILS
from gisclim.io.maps import Tally
from gisclim.io.results.exports import rows_of, write_csv
from gisclim.io.results.time_table import ROWS_AT_ONCE, stamps_of, write_header, write_rows
from gisclim.io.vectors.points import Points
from gisclim.jobs.soil.maps import BLOCK_SIDE
from gisclim.jobs.soil.years import mean_of, summary_of_years, write_by_year
from gisclim.prepare.cells import CellSites
from gisclim.prepare.model import permafrost_origin
from gisclim.prepare.points import sites_in_the_open, sites_on_the_dem
from gisclim.prepare.terrain_effects import index_values
from gisclim.settings.soil import SoilSettings
from gisclim.simulation.declaration import GroundState, Reduction
from gisclim.simulation.model import Model
from gisclim.simulation.recorders import Band, Recording
from gisclim.simulation.series import Rows, Series
from gisclim.simulation.sites import Sites, fields_of
from gisclim.simulation.substrate import AS_SET
from gisclim.simulation.variables import AT_POINTS, BEYOND_EDGE, GROUND_STATE, INDEX_MAPS, UNSETTLED, chosen
from gisclim.threads import available_cores, for_each
from gisclim.words import counted

_MOST_AT_ONCE, _BYTES_A_THREAD = 4 * LANES, 60_000_000
_ROWS_OF_A_SPREADSHEET = 1_048_575
_BYTES_A_VALUE = 12
"""On disk: four while it waits, and the rest as text."""


class _Spool:
    """Rows that wait on disk. They come a few hours of many points at a time, and leave point by point."""

    def __init__(self, file: IO[bytes], rows: int, columns: int) -> None:
        self._file, self._rows, self._columns = file, rows, columns
        self._done, self._lock = Counter[int](), threading.Lock()

    def add(self, points: IntArray, rows: FloatArray) -> None:
        with self._lock:
            for point, own in zip(points.tolist(), rows.swapaxes(0, 1), strict=True):
                self._file.seek(4 * self._columns * (point * self._rows + self._done[point]))
                self._file.write(own.astype(np.float32).tobytes())
                self._done[point] += len(own)

    def parts(self, point: int) -> Iterator[tuple[slice, FloatArray]]:
        self._file.seek(4 * self._columns * point * self._rows)
        for first in range(0, self._rows, ROWS_AT_ONCE):
            count = min(ROWS_AT_ONCE, self._rows - first)
            content = bytearray(self._file.read(4 * self._columns * count))
            yield slice(first, first + count), np.frombuffer(content, np.float32).reshape(count, -1)


def _simulate(
    settings: SoilSettings, recording: Recording, sites: Sites, rows: Rows, spool: _Spool, advance: Advance
) -> dict[Band, FloatArray]:
    threads = min(settings.threads or available_cores(), 1 + max(settings.spare_memory, 0) // _BYTES_A_THREAD)
    size = min(LANES * math.ceil(len(sites) / threads / LANES), _MOST_AT_ONCE)
    order = sites.order

    def run(batch: IntArray) -> FloatArray:
        def keep(values: FloatArray) -> None:
            spool.add(batch, values)
            advance(len(values) * len(batch) / len(rows.times) / len(sites))

        return recording(sites[batch], None, Series(rows, keep))

    found = for_each(np.split(order, np.arange(size, len(sites), size)), run, threads)
    return dict(zip(recording.bands, np.concatenate(found, axis=1)[:, np.argsort(order)], strict=True))


def _summary_columns(
    recording: Recording, points: Points, sites: Sites, found: dict[Band, FloatArray], has_indices: bool
) -> dict[str, Any]:
    """A map with bands has a column for each. Under its own name stands the last, unless they are parts of a sum."""
    substrate, aspect = recording.model.substrate, np.where(sites.slope > 0, sites.aspect, np.nan)
    as_set = " over ".join(name for name, _ in substrate.horizons)
    columns: dict[str, Any] = {
        "name": points.names,
        "latitude": points.latitude.round(7),
        "longitude": points.longitude.round(7),
        **{"elevation": sites.height, "slope": sites.slope, "aspect": aspect, "sky_view": sites.sky_view},
        "cover": [COVER_NAMES[code] for code in sites.cover],
        "soil": [as_set if code == AS_SET else list(SOILS)[code] for code in sites.soil],
        **{name: own.astype(np.float32) for name, own in substrate.stand(sites.cover, fields_of(sites.fields)).items()},
    }
    if has_indices:
        storms = recording.model.network.storms
        columns |= {item.name: index_values(item.name, storms, sites.indices, sites.slope) for item in INDEX_MAPS}
        columns[BEYOND_EDGE.name] = sites.indices["beyond_edge"].astype(int)
    yearly = {item.name for item in recording.variables if item.is_by_year}
    parts = {item.name for item in recording.variables if item.reduction is Reduction.BY_MONTH}
    found = {band: values for band, values in found.items() if band.name not in yearly}
    columns |= {band.name: values for band, values in found.items() if band.name not in parts}
    columns |= {f"{band.name}_{band.label}": values for band, values in found.items() if band.label}
    columns[GROUND_STATE.name] = [GroundState(code).name.lower() for code in columns[GROUND_STATE.name]]
    return {name: _rounded(values) for name, values in columns.items()}


def _rounded(values: Any) -> Any:
    """Single precision has no more digits to give."""
    is_single = getattr(values, "dtype", None) == np.float32
    return [round(float(f"{value:.7g}"), 4) for value in values] if is_single else values


def _write_table(
    job: Job[SoilSettings],
    points: Points,
    rows: Rows,
    spool: _Spool,
    states: FloatArray,
    curves: Curves,
    advance: Advance,
) -> None:
    names, stamps = [item.name for item in rows.columns], stamps_of(rows.times)
    peaks = {
        item.name: f"{item.name}_max" for item in PLOTTED if rows.is_daily and item.reduction is Reduction.GREATEST
    }
    plotted = [names.index(peaks.get(item.name, item.name)) for item in PLOTTED]
    with job.path("points.csv").open("wb") as file:
        write_header(file, ["name", "time", *names])
        for point, (name, state) in enumerate(zip(points.names, states.tolist(), strict=True)):
            undefined = [state not in item.only for item in rows.columns]
            for part, values in spool.parts(point):
                values[:, undefined] = np.nan
                write_rows(file, stamps[part], values, name)
                curves.add(point, part, values[:, plotted])
            advance(1 / len(points))


def sites_of_points(
    job: Job[SoilSettings], land: Landscape | None, cells: CellSites | None, model: Model, points: Points
) -> Sites:
    if not (land and cells):
        return sites_in_the_open(job, model, points)
    with job.stage("Horizons", is_minor=True):
        sites = sites_on_the_dem(land, cells, model, points, BLOCK_SIDE)
    land.tiles.let_go()
    return sites


def run_points(
    job: Job[SoilSettings],
    recording: Recording,
    points: Points,
    sites: Sites,
    depths: Sequence[float],
    has_indices: bool,
) -> tuple[dict[str, Any], PointResults]:
    """Write points.csv, points_summary.csv and points.png. Returns the figures over all points, and each one's own."""
    settings, variables = job.settings, recording.variables
    rows = Rows(recording.model.calendar, chosen(AT_POINTS, depths), settings.daily)
    recording, count = replace(recording, variables=(*variables, UNSETTLED)), len(points) * len(rows.times)
    job.store.need_room(_BYTES_A_VALUE * count * len(rows.columns))
    if count > _ROWS_OF_A_SPREADSHEET and not settings.daily:
        job.tell(
            f"points.csv will have {count:,} rows, which is more than a spreadsheet can open. To write daily values, "
            "add --daily."
        )
    with tempfile.TemporaryFile(dir=job.store.path) as file:
        spool = _Spool(file, len(rows.times), len(rows.columns))
        with job.stage("Points") as advance:
            found = _simulate(settings, recording, sites, rows, spool, advance)
        curves = Curves(rows.times, points.names, found[Band("mean_surface_temperature")])
        with job.stage("Table", is_minor=True) as advance:
            _write_table(job, points, rows, spool, found[Band(GROUND_STATE.name)], curves, advance)
    if (unsettled := found.pop(Band(UNSETTLED.name)) > recording.harmless_steps).any():
        job.warn(f"{points.listed(unsettled)} had time steps that did not converge. Check the weather record.")
    columns = _summary_columns(recording, points, sites, found, has_indices)
    write_csv(job.path("points_summary.csv"), rows_of(columns))
    if settings.by_year:
        write_by_year(job.path("points_by_year.csv"), recording, found, points.names)
    with job.stage("Plot", is_minor=True):
        plot_points(job.path("points.png"), curves)
    states = Counter(columns[GROUND_STATE.name])
    if states["permafrost"]:
        job.assume(
            f"At {counted(states['permafrost'], 'point')} there is permafrost{permafrost_origin(recording.model)}."
        )
    summary = {
        "count": len(points),
        "covers": Counter(columns["cover"]),
        **{band.name: Tally().add(found[band]).figures for band in found if not band.label},
        GROUND_STATE.name: {state.name.lower(): states[state.name.lower()] for state in GroundState},
        **summary_of_years(
            recording.model.calendar, variables, found, mean_of, lambda _, own: Tally().add(own).figures
        ),
    }
    return summary, PointResults(columns, curves)
