"""One block, with all that its cells' results depend on."""

import copy
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gisclim.arrays import AnyArray, BoolArray, Field, FloatArray, Window
from gisclim.io.maps import Map
from gisclim.raster_windows import widened
from gisclim.solar.atmosphere import Esra
from gisclim.solar.beams import beams_on
from gisclim.solar.irradiation import Irradiation, irradiate
from gisclim.solar.reflection import AlbedoAround
from gisclim.solar.sampling import SunSamples
from gisclim.solar.sky import Sky
from gisclim.terrain.blocks import LONGEST_SIDE, Block
from gisclim.terrain.ground_view import GroundView
from gisclim.terrain.relief import Relief
from gisclim.terrain.sky_view import SkyView, sky_view_of
from gisclim.terrain.slope import Mount, facets_of
from gisclim.terrain.viewpoints import SPARSE, Density

Inputs = Mapping[int, AnyArray]
"""A block's values of some maps, by their keys."""

_TURBIDITY_STEP = 0.25
"""A raster of turbidity is worked out at multiples of this, and interpolated."""


@dataclass(frozen=True)
class SkyInputs:
    """The rasters and options of a job's sky, which every task that sees the sky takes with it."""

    linke: Map | None = None
    cloud: Map | None = None
    albedo: Map | None = None
    albedo_at_viewpoints: Map | None = None
    """That raster on the finest lattice of viewpoints."""
    density: Density = SPARSE
    tests_edge: bool = False
    """Whether the sky view comes with its `beyond_edge`."""
    model: str = ""
    """Joins the task's own."""

    def window_of_viewpoints(self, block: Block) -> Window:
        """The window of `albedo_at_viewpoints` that a block needs."""
        assert self.albedo_at_viewpoints is not None
        spacing = self.density.spacing
        rows, columns = (slice(side.start // spacing, side.stop // spacing + 1) for side in block.window)
        return widened((rows, columns), self.density.farthest, self.albedo_at_viewpoints.shape)

    def inputs_of(self, block: Block) -> Inputs:
        inputs = {item.key: item[block.window] for item in (self.linke, self.cloud) if item}
        if self.albedo_at_viewpoints:
            inputs[self.albedo_at_viewpoints.key] = self.albedo_at_viewpoints[self.window_of_viewpoints(block)]
        return inputs


def _turbidity_nodes(linke: FloatArray, wanted: BoolArray) -> list[tuple[float, FloatArray]]:
    """The turbidities that a block needs, each with its weight in every cell."""
    steps = linke / np.float32(_TURBIDITY_STEP)
    nodes = np.unique([np.floor(steps[wanted]), np.ceil(steps[wanted])])
    return [(float(node) * _TURBIDITY_STEP, np.maximum(1 - np.abs(steps - node), 0)) for node in nodes]


class Patch:
    def __init__(
        self,
        block: Block,
        relief: Relief,
        wanted: BoolArray,
        inputs: Inputs,
        sky_view: FloatArray | None,
        sky_inputs: SkyInputs | None = None,
        mount: Mount | None = None,
    ) -> None:
        """With `mount`, the facets, the sky view and the light are those of a sensor."""
        self.block, self.relief, self.wanted, self._inputs = block, relief, wanted, inputs
        self._sky_inputs, self._mount = sky_inputs or SkyInputs(), mount
        self.facets = mount.facets(facets_of(relief, block), block) if mount else facets_of(relief, block)
        self.view = GroundView(relief, block, self.facets, mount, self._sky_inputs.density)
        self._known_sky_view = None if sky_view is None else np.nan_to_num(sky_view)
        self._sky: SkyView | None = None

    def __getitem__(self, values: float | Map) -> Field:
        """A number, or the block's part of one of the maps that the task `needs`."""
        return self._inputs[values.key] if isinstance(values, Map) else values

    @property
    def elevation(self) -> FloatArray:
        """[m]. In voids it means nothing."""
        return self.relief.under(self.block)

    @property
    def sky(self) -> SkyView:
        if self._sky is None:
            self._sky = sky_view_of(self.relief, self.block, self.facets, self._mount, self._sky_inputs.tests_edge)
        return self._sky

    @property
    def sky_view(self) -> FloatArray:
        return self.sky.factor if self._known_sky_view is None else self._known_sky_view

    def tilted(self, plane: Mount) -> "Patch":
        """The same cells under the same horizons, with their ground in another plane."""
        patch = copy.copy(self)
        patch.facets, patch._known_sky_view, patch._sky = plane.facets(self.facets, self.block), None, None
        patch.view = GroundView(self.relief, self.block, patch.facets, None, self._sky_inputs.density)
        return patch

    def beam(self, sky: Sky, samples: SunSamples) -> FloatArray:
        """The `direct` part of `light` alone, for a sky that is the same over every cell."""
        return beams_on(self.relief, self.block, self.facets, sky, samples, self.view.height).direct

    def _albedo_around(self, albedo: float | Map) -> AlbedoAround | None:
        known, at_viewpoints = self._sky_inputs.albedo, self._sky_inputs.albedo_at_viewpoints
        if not (isinstance(albedo, Map) and known and at_viewpoints and albedo.key == known.key):
            return None
        (rows, columns), spacing = self._sky_inputs.window_of_viewpoints(self.block), self._sky_inputs.density.spacing
        return AlbedoAround(self._inputs[at_viewpoints.key], (rows.start * spacing, columns.start * spacing), spacing)

    def light(self, albedo: float | Map, sky: Sky, samples: SunSamples) -> Irradiation:
        def under(sky: Sky) -> Irradiation:
            ground = self.relief, self.block, self.facets, self.sky_view, self[albedo]
            return irradiate(*ground, sky, samples, self.view, self._albedo_around(albedo))

        linke, cloud = (self._sky_inputs.linke, self._sky_inputs.cloud) if sky.by_cell else (None, None)
        if linke is None:
            light = under(sky)
        else:
            parts = np.zeros((len(Irradiation._fields), samples.bands, *self.block.shape), np.float32)
            for turbidity, weight in _turbidity_nodes(self._inputs[linke.key], self.wanted):
                for total, part in zip(parts, under(replace(sky, atmosphere=Esra((turbidity,)))), strict=True):
                    total += weight * part
            light = Irradiation(*parts)
        if cloud is not None:
            for part in (light.direct, light.diffuse, light.reflected):
                part *= self._inputs[cloud.key]
        return light


@dataclass(frozen=True)
class BlockTask:
    """What is to be computed for every block. It may be sent to another machine, so it holds no job and no file."""

    compute: Callable[[Patch], Sequence[Field]]
    layers: int
    """How many values `compute` gives for a cell."""
    needs: Sequence[float | Map] = ()
    """The maps that `compute` reads from its patch. Numbers among them do no harm."""
    sees_sky: bool = True
    """Without it, the patch has the ground beside the block and no more."""
    bytes_a_cell: int = 300
    """Of the arrays that `compute` makes."""
    longest_side: int = LONGEST_SIDE
    """Of a block: less for a slow task, since a stopped run loses the blocks that it was at."""
    sky_view: Map | None = None
    """From an earlier step."""
    model: str = ""
    """A word that changes whenever the same parameters come to give other values. A stopped run's blocks under
    another word are computed afresh. It is empty for the models of the first release."""
    mount: Mount | None = None
    """A sensor in place of the ground. All of a job's tasks must have the same, since they share the sky view."""
    sky_inputs: SkyInputs = SkyInputs()
    """The tiles set it."""

    @property
    def stored_layers(self) -> int:
        """The first task to see the sky adds the sky view and the edge flag, for later steps."""
        return self.layers + 2 * (self.sees_sky and self.sky_view is None)

    def inputs_of(self, block: Block) -> Inputs:
        own = {item.key: item[block.window] for item in (*self.needs, self.sky_view) if isinstance(item, Map)}
        return {**own, **self.sky_inputs.inputs_of(block)}

    def patch(self, block: Block, relief: Relief, wanted: BoolArray, inputs: Inputs) -> Patch:
        sky_view = inputs[self.sky_view.key] if self.sky_view else None
        return Patch(block, relief, wanted, inputs, sky_view, self.sky_inputs, self.mount)

    def __call__(self, block: Block, relief: Relief, wanted: BoolArray, inputs: Inputs) -> FloatArray:
        """Shaped (layer, row, column), with NaN in the cells that are not wanted."""
        patch = self.patch(block, relief, wanted, inputs)
        values = [*self.compute(patch), *(patch.sky if self.stored_layers > self.layers else ())]
        layers = np.empty((self.stored_layers, *block.shape), np.float32)
        for layer, part in zip(layers, values, strict=True):
            layer[...] = part
        if not wanted.all():
            layers[:, ~wanted] = math.nan
        return layers
