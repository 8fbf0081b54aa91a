"""One column through time, in the same form for both schemes."""

from dataclasses import dataclass

import numpy as np

from gisclim.arrays import AnyArray, FloatArray
from gisclim.ground import outcalt
from gisclim.ground.column import Forcing, Ground
from gisclim.ground.cycle import STEPS, in_steps, last_night, spin_up
from gisclim.ground.night import FrostState

FLUXES = ("net_radiation", "sensible_heat", "latent_heat", "soil_heat")
_SURFACE = ("surface_temperature", "absorbed_shortwave", *FLUXES)
_REPORTED_DEPTHS = np.array([0.01, 0.02, 0.05, 0.1, 0.2])
_NIGHT_OF_THE_TABLES = 14, 36


@dataclass(frozen=True)
class ColumnSeries:
    hour: FloatArray
    """Solar hours since the first midnight."""
    height: FloatArray
    """[mm]"""
    surface: dict[str, FloatArray]
    """The surface's temperature [degrees C], and fluxes towards it [W/m2]."""
    depth: FloatArray
    """[m]"""
    soil_temperature: FloatArray
    """Shaped (hour, depth)."""
    reported_depth: FloatArray
    state: FrostState
    peak: float
    """[mm], NaN where the ice never melts."""
    onset: float
    melt: float
    days: int
    repeats: bool

    def temperature_at(self, depth: float) -> FloatArray:
        return np.array([np.interp(depth, self.depth, profile) for profile in self.soil_temperature])


def conserving_series(ground: Ground, columns: AnyArray, forcing: Forcing) -> ColumnSeries:
    """The repeating day of one column, from noon to noon, as the maps run it.

    Source: the definitions of the reported fields. The physics is in `kernel`.
    """
    spin_up(ground, columns, forcing)
    names = "needle_height", "surface_temperature", *FLUXES, "deep_heat", "albedo", "near_light"
    day = in_steps(ground, STEPS).advance(columns, forcing, names, ground.depth)
    found = {name: values[..., 0].astype(float) for name, values in day.items()}
    found["absorbed_shortwave"] = (1 - found["albedo"]) * found["near_light"]
    found["air_temperature"] = np.resize(forcing.air_temperature, STEPS).astype(float)
    night = last_night(columns)
    return ColumnSeries(
        hour=12 + np.arange(1, STEPS + 1) * (24 / STEPS),
        height=1000 * found["needle_height"],
        surface={name: found[name] for name in (*_SURFACE, "deep_heat", "air_temperature")},
        depth=np.append(0, ground.depth),
        soil_temperature=np.column_stack([found["surface_temperature"], found["temperature"]]),
        reported_depth=_REPORTED_DEPTHS,
        state=FrostState(night.state.item()),
        peak=1000 * night.peak.item(),
        onset=(12 + night.onset.item()) % 24,
        melt=(12 + night.melt.item()) % 24,
        days=int(columns["days"].item()) + 1,
        repeats=bool(columns["repeats"].item()),
    )


def outcalt_series(given: outcalt.Boundary, fusion: bool, water_flow: bool) -> ColumnSeries:
    """The 36 hours of the appendix. The peak is that of the first whole night, as in the paper's tables."""
    records = outcalt.simulate(given, fusion, water_flow)
    hour, height = np.array([(record.hour, 1000 * record.height) for record in records]).T
    surface = {name: np.array([getattr(record, name) for record in records]) for name in _SURFACE}
    night = (hour >= _NIGHT_OF_THE_TABLES[0]) & (hour <= _NIGHT_OF_THE_TABLES[1])
    peak = int(np.argmax(height * night))
    bare_before, bare_after = np.flatnonzero(height[:peak] == 0), peak + np.flatnonzero(height[peak:] == 0)
    grows = height[peak] > 0 and night[peak]
    state = FrostState.NEEDLE_ICE if len(bare_after) else FrostState.LASTING_ICE
    return ColumnSeries(
        hour=hour,
        height=height,
        surface=surface,
        depth=np.append(0, given.depths),
        soil_temperature=np.column_stack(
            [surface["surface_temperature"], [record.soil_temperatures for record in records]]
        ),
        reported_depth=given.depths,
        state=state if grows else FrostState.NONE,
        peak=float(height[night].max()),
        onset=hour[bare_before[-1] + 1] % 24 if grows and len(bare_before) else np.nan,
        melt=hour[bare_after[0]] % 24 if grows and len(bare_after) else np.nan,
        days=2,
        repeats=False,
    )
