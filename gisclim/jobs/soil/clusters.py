"""A season's maps from the few cells that lead its clusters."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.engine.job import Job
from gisclim.engine.landscape import Landscape, Raster
from gisclim.engine.patch import BlockTask, Patch
from gisclim.io.maps import Map
from gisclim.jobs.duration import tell_of_the_time
from gisclim.jobs.soil.change import CLUSTERS, Earlier
from gisclim.prepare.cells import CellSites
from gisclim.prepare.cluster_checks import Checks
from gisclim.prepare.clusters import Clusters, features_in
from gisclim.settings.soil import SoilSettings
from gisclim.simulation.clusters.features import Features
from gisclim.simulation.clusters.season import Season
from gisclim.simulation.model import Model
from gisclim.simulation.recorders import Band, Recording
from gisclim.simulation.variables import AT_THE_FOOT, UNSETTLED
from gisclim.terrain.blocks import LONGEST_SIDE

_VALUES_A_BLOCK = 4_000_000


def _clusters(
    job: Job[SoilSettings], land: Landscape, cells: CellSites, model: Model, earlier: Earlier | None
) -> Clusters | None:
    """Those of the run that is compared with, if they can serve. Others would show as change."""
    count = job.settings.clusters
    features = Features(model, range(model.calendar.first, model.calendar.end), list(cells.fields))
    if earlier and earlier.clusters:
        if clusters := Clusters.as_in(land, features, cells, *earlier.clusters):
            job.assume(
                f"The {len(clusters.leaders):,} clusters of {job.settings.compare} are used again. Where the frost "
                "depth changes little, the mapped change can still have the wrong sign."
            )
            job.will_write(f"{CLUSTERS}.tif")
            return clusters
        job.warn(
            f"The clusters of {job.settings.compare} do not fit this run's area, soils and covers. The errors of the "
            "clusters appear in the maps of change, and can be larger than the real change."
        )
        tell_of_the_time(land, model, min(count or land.cells, land.cells))
    return Clusters.of(land, features, cells, count) if count and count < land.cells else None


def _blend(season: Season, features: list[Map], patch: Patch) -> list[FloatArray]:
    index = np.nonzero(~np.isnan(patch[features[0]]))
    maps = np.full((len(season.bands) + 1, *patch.block.shape), np.nan, np.float32)
    if len(index[0]):
        maps[:, index[0], index[1]] = season(features_in(features, patch, index))
    return list(maps)


def by_clusters(
    job: Job[SoilSettings],
    land: Landscape,
    cells: CellSites,
    recording: Recording,
    unchanged: Model,
    earlier: Earlier | None,
) -> tuple[dict[Band, Map], dict[str, Any], list[Raster]] | None:
    """The maps, their errors in cells that were also run in full, and the clusters' own raster. None without any."""
    if not (clusters := _clusters(job, land, cells, unchanged, earlier)):
        return None
    told = [item for item in recording.variables if item is not UNSETTLED]
    recording, count = replace(recording, variables=(*recording.variables, AT_THE_FOOT)), len(clusters.leaders)
    bands, sites_at = recording.bands, partial(cells.at, land, recording.model.days.suns)
    with job.stage("Soil") as advance:
        values = clusters.run(land, sites_at, recording, len(bands), recording.version, advance)
    with job.stage("Maps", is_minor=True) as advance:
        season, side = Season.of(clusters.tree, bands, recording.variables, values[:, :count]), LONGEST_SIDE
        while side > 32 and len(bands) * side**2 > _VALUES_A_BLOCK:
            side //= 2
        blend, room = partial(_blend, season, clusters.features), 200 + 16 * len(bands)
        task = BlockTask(blend, len(bands) + 1, clusters.features, False, room, side, model=recording.version)
        *layers, nearest = land.fill("blended", task, advance)
    maps = dict(zip(bands, layers, strict=True))
    checks = Checks(count, clusters.checked, dict(zip(bands, values[:, count:], strict=True)))
    return maps, checks.summary(told, maps), [Raster(CLUSTERS, clusters.bands(nearest), "1")]
