"""Katabatic wind on an axisymmetric ice dome in the polar night, after Mannouji (1984).

His abstract names the processes but gives no equations. These are hydrostatic and anelastic under a rigid lid.
Nothing prescribes the inversion: the snow and the air radiate, and the wind follows from their cooling.

The grid has rings of 50 km and 40 layers that follow the ground, the lowest about 2 m thick. No constant was fitted to
the abstract, but the inversions depend on the choices made here. Without the firn's heat they are 24 K on the slope and
42 K on the plateau. The sharper damping 1 / (1 + 5 Ri)^2 gives 31 and 34 K, and a jet of 7 m/s. A tenth of the
roughness adds only 0.5 m/s to the wind.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_banded

from gisclim.arrays import AnyArray, FloatArray
from gisclim.constants import AIR_SPECIFIC_HEAT, GRAVITY, HOUR, VAPOUR_TO_AIR_MASS, VON_KARMAN, ZERO_CELSIUS
from gisclim.katabatic.dome_grid import LID, DomeGrid, RestingAir, halfway
from gisclim.katabatic.longwave import exchange_matrix, net_upward_flux
from gisclim.katabatic.slab import coriolis_parameter

_STEPS_AN_HOUR = 6
_HUMIDITY = 0.7
"""Relative to ice."""
_LONGEST_MIXING_LENGTH = 30.0
_MOLECULAR_DIFFUSIVITY = 2e-5
_EDDY_DIFFUSIVITY = 1e5
"""[m2/s] along the layers, for the eddies that an axisymmetric flow cannot have."""
_SNOW_HEAT_CAPACITY, _SEA_HEAT_CAPACITY = 4e4, 1e12
"""[J/m2/K]: about 5 cm of snow, and a sea that keeps its temperature."""
_FIRN_CONDUCTANCE = 0.4
"""[W/m2/K] to firn that keeps its temperature: 0.3 W/m/K over the 0.75 m that five days of cooling reach."""
_MIXING_MEMORY = 0.7
"""The share of the diffusivity that is kept from the step before. Without it, mixing flickers from step to step."""


@dataclass(frozen=True)
class DomeClimate:
    latitude: float = -75.0
    sea_level_temperature: float = -15.0
    """[degrees C] of the air at the start, and of the sea ice throughout."""
    roughness: float = 1e-4
    """[m]"""


@dataclass(frozen=True)
class DomeState:
    """On the rings and levels of a `DomeGrid`."""

    wind: AnyArray
    """[m/s] outwards, plus i times that to the left of outwards."""
    temperature: FloatArray
    """[degrees C]"""
    rising: FloatArray
    """Vertical wind [m/s]."""


def _mix(held: AnyArray, known: AnyArray, from_below: FloatArray, from_above: FloatArray) -> AnyArray:
    """Solve held x - known = from_below (x below - x) + from_above (x above - x) in all columns at once.

    The two exchanges are given between the levels.
    """
    bands = np.zeros((3, *known.shape), known.dtype)
    bands[0, :, 1:], bands[1], bands[2, :, :-1] = -from_above, held, -from_below
    bands[1, :, 1:] += from_below
    bands[1, :, :-1] += from_above
    solution = solve_banded((1, 1), bands.reshape(3, -1), known.ravel(), overwrite_ab=True, check_finite=False)
    return np.asarray(solution).reshape(known.shape)


def _framed(values: AnyArray, axis: int) -> AnyArray:
    """With zeros at both ends: nothing passes the axis and the outer wall (0), or the ground and the lid (1)."""
    zeros = np.zeros_like(values[:1] if axis == 0 else values[:, :1])
    return np.concatenate([zeros, values, zeros], axis)


def _vapour_share(temperature: FloatArray, pressure: FloatArray) -> FloatArray:
    """Source: the Magnus formula over ice, with the constants of Sonntag (1990)."""
    celsius = temperature - ZERO_CELSIUS
    over_ice = 611.2 * np.exp(22.46 * celsius / (272.62 + celsius))
    return np.asarray(_HUMIDITY * VAPOUR_TO_AIR_MASS * over_ice / pressure)


class DomeModel:
    """Starts at rest. The wind and the anomaly of potential temperature are stepped in turn.

    Source: the textbook anelastic equations, for the processes that Mannouji (1984) names. The mixing length has the
    form of Blackadar (1962). The constants are gisclim's own estimates.
    """

    def __init__(self, climate: DomeClimate, refinement: int = 1) -> None:
        air = RestingAir(climate.sea_level_temperature + ZERO_CELSIUS)
        self.grid = grid = DomeGrid(air, refinement)
        self._steps_an_hour = _STEPS_AN_HOUR * refinement
        self._step = HOUR / self._steps_an_hour
        self._coriolis = coriolis_parameter(math.sin(math.radians(climate.latitude)))
        self._stratosphere = np.full_like(grid.ground, air.temperature(LID))
        self._wall_mass = halfway(grid.mass)
        self._ring_area = grid.ring_radius * grid.ring_width
        surface = np.where(grid.ground > 0, _SNOW_HEAT_CAPACITY, _SEA_HEAT_CAPACITY) / AIR_SPECIFIC_HEAT
        self._thermal_mass = np.hstack([surface, grid.mass])
        # At the logarithmic mean of two heights, a difference gives the law of the wall exactly.
        mean_height = grid.spacing / np.diff(np.log(grid.clearance + climate.roughness))
        self._mixing_length = 1 / (1 / (VON_KARMAN * mean_height) + 1 / _LONGEST_MIXING_LENGTH)
        self._anomaly = np.zeros_like(grid.height)
        self._wind = np.zeros(self._wall_mass.shape, complex)
        self._lid_force = np.zeros_like(grid.wall_radius)
        self._conductance = np.zeros_like(grid.mass)
        """[kg/m2/s] at the foot of each layer."""
        self._exchange = self._radiative_exchange()
        self._find_mass_fluxes()

    def run_hour(self) -> None:
        for _ in range(self._steps_an_hour):
            self._update_turbulence()
            self._step_wind()
            self._find_mass_fluxes()
            self._step_temperature()

    def state(self) -> DomeState:
        grid = self.grid
        along_ground = halfway(_framed(self._wind.real * np.diff(grid.height[:, 1:], axis=0) / grid.ring_width, 0))
        through_layers = halfway(_framed(self._upward / grid.foot_density[:, 1:], 1), 1)
        wind, rising = (
            np.pad(values, ((0, 0), (1, 0)))
            for values in (halfway(_framed(self._wind, 0)), along_ground + through_layers)
        )
        return DomeState(wind, self._temperature() - ZERO_CELSIUS, rising)

    def _temperature(self) -> FloatArray:
        return np.asarray((self.grid.resting_potential + self._anomaly) * self.grid.exner)

    def _radiative_exchange(self) -> FloatArray:
        """The vapour stays as it is at the start."""
        grid = self.grid
        share = _vapour_share(self._temperature()[:, 1:], grid.pressure[:, 1:])
        air = np.hstack([grid.mass, np.full_like(grid.ground, grid.mass_above_lid)])
        return exchange_matrix(air * np.hstack([share, share[:, -1:]]), air)

    def _update_turbulence(self) -> None:
        """K = l^2 S / (1 + 10 Ri) in stable air, and l^2 S sqrt(1 - 16 Ri) in unstable.

        A sharper cut-off would carry less heat down a steeper inversion, and split it into steps the size of the grid.

        Source: gisclim's own choice among the usual stability functions. It was not fitted.
        """
        grid = self.grid
        jump = np.diff(self._wind, prepend=0)
        shear_squared = halfway(_framed(jump.real**2 + jump.imag**2, 0)) / grid.spacing**2 + 1e-12
        potential = grid.resting_potential + self._anomaly
        stability = GRAVITY * np.diff(potential) / (potential[:, 1:] * grid.spacing)
        damping = shear_squared / (shear_squared + 10 * np.maximum(stability, 0))
        stirring = np.sqrt(shear_squared - 16 * np.minimum(stability, 0)) * damping
        diffusivity = self._mixing_length**2 * stirring + _MOLECULAR_DIFFUSIVITY
        self._conductance += (1 - _MIXING_MEMORY) * (grid.foot_density * diffusivity / grid.spacing - self._conductance)

    def _find_mass_fluxes(self) -> None:
        """Outwards through the walls [kg/s a radian], and upwards between the layers [kg/m2/s]."""
        self._outward = self._wind.real * self._wall_mass * self.grid.wall_radius
        self._upward = -np.cumsum(np.diff(_framed(self._outward, 0), axis=0) / self._ring_area, axis=1)[:, :-1]

    def _pressure_force(self) -> FloatArray:
        """Outwards [m/s2], from the weight of the cooled air above."""
        grid = self.grid
        buoyancy = GRAVITY * (self._anomaly / grid.resting_potential)[:, 1:]
        height = grid.height[:, 1:]
        layers = np.hstack([halfway(buoyancy, 1) * grid.spacing[:, 1:], buoyancy[:, -1:] * (LID - height[:, -1:])])
        pressure = -np.cumsum(layers[:, ::-1], axis=1)[:, ::-1]
        return np.asarray((halfway(buoyancy) * np.diff(height, axis=0) - np.diff(pressure, axis=0)) / grid.ring_width)

    def _step_wind(self) -> None:
        grid, wind, step = self.grid, self._wind, self._step
        rise = np.diff(_framed(wind, 0), axis=0) / grid.ring_width
        carried = -wind.real * np.where(wind.real > 0, rise[:-1], rise[1:])
        spreading = np.diff(_framed(wind * grid.wall_radius, 0), axis=0) / self._ring_area
        stirred = _EDDY_DIFFUSIVITY * np.diff(spreading, axis=0) / grid.ring_width
        half_turn = 0.5j * step * (self._coriolis + wind.imag / grid.wall_radius)
        pushed = wind * (1 - half_turn) + step * (carried + stirred + self._pressure_force() + self._lid_force)
        conductance, upward, inertia = halfway(self._conductance), halfway(self._upward), self._wall_mass / step
        held = inertia * (1 + half_turn)
        held[:, 0] += conductance[:, 0]
        between = conductance[:, 1:]
        wind = _mix(held, inertia * pushed, between + np.maximum(upward, 0), between - np.minimum(upward, 0))
        # The lid's pressure is whatever makes as much air flow in as out.
        surplus = np.average(wind.real, axis=1, weights=self._wall_mass, keepdims=True)
        self._lid_force -= surplus / step
        self._wind = wind - surplus

    def _step_temperature(self) -> None:
        grid, outward, resting = self.grid, self._outward, self.grid.resting_potential
        rise = np.diff(self._anomaly[:, 1:], axis=0)
        stirring = _EDDY_DIFFUSIVITY * self._wall_mass * grid.wall_radius / grid.ring_width
        # Centred for the resting air, whose steep gradient an upwind difference would smear.
        lifted = outward * np.diff(resting[:, 1:], axis=0) / 2
        from_outside = _framed((stirring - np.minimum(outward, 0)) * rise - lifted, 0)[1:]
        from_inside = _framed(-(stirring + np.maximum(outward, 0)) * rise - lifted, 0)[:-1]
        sinking = -halfway(_framed(self._upward * np.diff(resting[:, 1:]), 1), 1)
        radiated = net_upward_flux(self._exchange, np.hstack([self._temperature(), self._stratosphere]))
        gain = np.diff(_framed(self._conductance * np.diff(resting), 1))
        gain -= np.diff(radiated, prepend=0) / (AIR_SPECIFIC_HEAT * grid.exner)
        gain[:, 0] -= _FIRN_CONDUCTANCE * self._anomaly[:, 0] / AIR_SPECIFIC_HEAT
        gain[:, 1:] += (from_outside + from_inside) / self._ring_area + sinking
        upward, inertia = _framed(self._upward, 1)[:, :-1], self._thermal_mass / self._step
        from_below, from_above = self._conductance + np.maximum(upward, 0), self._conductance - np.minimum(upward, 0)
        self._anomaly = _mix(inertia, inertia * self._anomaly + gain, from_below, from_above)
