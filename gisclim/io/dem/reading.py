"""Reading a DEM of one file or several, of any size."""

import math
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace

import numpy as np

from gisclim.errors import InputError
from gisclim.io.block_file import Store
from gisclim.io.dem.header import METRES_PER, describe
from gisclim.io.dem.layout import Layout
from gisclim.io.dem.mosaic import Mosaic
from gisclim.io.dem.pictures import WHITE, Look, look_of
from gisclim.io.dem.plausibility import Comparison, doubts_about, refuse_off_the_earth, unit_advice
from gisclim.io.dem.survey import Survey, TooHighError
from gisclim.io.maps import Map
from gisclim.settings.dem import DemReading
from gisclim.terrain.grid import Grid, place_of
from gisclim.words import place_name

Stage = Callable[[str], AbstractContextManager[Callable[[float], None]]]
"""Shows the progress of something, by its name."""

_QUICKLY_READ = 50_000_000
_CLIFF, _BANK = 100.0, 5.0


@dataclass(frozen=True)
class Dem:
    name: str
    elevation: Map
    """[m] on `grid`, NaN in voids."""
    grid: Grid
    layout: Layout
    mosaic: Mosaic
    cells: int
    """That have a height."""
    lowest: float
    highest: float
    notes: list[str]
    warnings: list[str]
    zero_is_a_shore: bool = False
    """Whether it has cells of 0 m, from which the ground rises as from the sea and not as from a fill."""

    @property
    def synthetic(self) -> bool:
        return any(file.synthetic for file in self.mosaic.files)

    @property
    def whereabouts(self) -> str:
        """A sentence on where the DEM is taken to lie."""
        down, across = (count * metres / 1000 for count, metres in zip(self.grid.shape, self.grid.spacing, strict=True))
        crs = self.grid.crs
        place = f"lies at {place_name(*self.grid.centre)} ({crs.name})" if crs else "has no known place"
        return (
            f"The DEM {place}. It measures {across:,.2f} by {down:,.2f} km, with heights from {self.lowest:,.0f} to "
            f"{self.highest:,.0f} m."
        )


def _advice_on_the_unit(mosaic: Mosaic) -> str:
    """For heights that cannot be metres. They are read as millimetres, in which none is impossible."""
    crs, small = mosaic.files[0].crs, METRES_PER["mm"]
    files = tuple(replace(file, scale=file.scale * small, offset=file.offset * small) for file in mosaic.files)
    with replace(mosaic, files=files).opened() as stored:
        grid = Grid(mosaic.shape, mosaic.transform, crs.to_2d() if crs else None)
        world = Comparison.of(Map.of(lambda heights: heights / small, stored), grid)
    if world and mosaic.files[0].scale == 1 and (unit := world.likely_unit):
        return f"{unit_advice(unit)}."
    return "Give their unit with --z-units."


def _check_against_the_world(dem: Dem, settings: DemReading) -> list[str]:
    """Warnings. A picture is refused."""
    first = dem.mosaic.files[0]
    is_made_up = dem.synthetic or dem.lowest == dem.highest
    world = None if is_made_up else Comparison.of(dem.elevation, dem.grid)
    may_be_grey = settings.z_units is None and first.scale == 1 and dem.lowest >= 0 and dem.highest <= WHITE
    doubts = doubts_about(dem.name, dem.grid, world, settings.z_units is not None)
    if not may_be_grey:
        return doubts
    misfits = world is not None and not world.is_within_span
    look = look_of(dem.elevation, dem.highest, first.is_bytes, min(dem.grid.spacing), misfits)
    advice = (
        "a hillshade or a grey image, judging by the range and the pattern of its values. Give the DEM itself, or add "
        "--z-units m if these are heights."
    )
    if look is Look.PICTURE:
        raise InputError(f"DEM {dem.name} looks like {advice}")
    return [f"{dem.name} may be {advice}", *doubts] if look is Look.DOUBTFUL else doubts


def read_dem(names: Sequence[str], settings: DemReading, store: Store, stage: Stage, needs_crs: bool = True) -> Dem:
    """The first band as heights in metres, checked and copied to `store`."""
    notes: list[str] = []
    warnings: list[str] = []
    mosaic = Mosaic.of([describe(name, settings, needs_crs, notes, warnings) for name in names])
    name, crs = mosaic.name, mosaic.files[0].crs
    notes += mosaic.notes
    while True:
        survey = Survey(mosaic)
        shown = stage("Reading the DEM") if math.prod(mosaic.shape) > _QUICKLY_READ else nullcontext(lambda _: None)
        try:
            with shown as advance, mosaic.opened(survey) as stored:
                copy = store.scratch(mosaic.cuts).copy_of(stored, mosaic.reading_cuts, advance)
        except TooHighError as error:
            raise InputError(f"{error} {_advice_on_the_unit(mosaic)}") from None
        if (further := survey.further_voids()) is None:
            break
        copy.path.unlink()
        mosaic = mosaic.with_void_mark(further)
    warnings += survey.findings()
    if survey.bounds is None:
        raise InputError(f"DEM {name} has no heights: every cell is a void. Check the file and --nodata.")
    layout = Layout(mosaic.shape, mosaic.transform, survey.bounds)
    elevation = layout.upright(copy.maps[0])
    grid = Grid(elevation.shape, layout.upright_transform, crs.to_2d() if crs else None)
    if crs:
        refuse_off_the_earth(grid, name, settings.crs)
    # By places on the ground, since the text of a CRS changes with the version of PROJ.
    place = place_of(grid.verticals(*grid.lattice(2))) if crs else grid.map_coordinates(*grid.lattice(2))
    store.depend_on({"the DEM has changed": [copy.checksum, *mosaic.shape, *np.round(place, 6).ravel().tolist()]})
    count, lowest, highest = survey.heights.count, survey.heights.least, survey.heights.greatest
    rise = survey.rise_beside(0)
    # A fill lies under a cliff, and so does the plain on which a test sets a wall or a spire.
    is_shore = rise is not None and rise < min(max(_CLIFF, 1.5 * max(grid.spacing)), max(0.4 * highest, _BANK))
    dem = Dem(name, elevation, grid, layout, mosaic, count, lowest, highest, notes, warnings, is_shore)
    warnings += _check_against_the_world(dem, settings)
    return dem
