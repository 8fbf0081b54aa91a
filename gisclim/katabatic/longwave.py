"""Thermal radiation through columns of clear air, by the broadband emissivities of water vapour and carbon dioxide."""

import numpy as np

from gisclim.arrays import FloatArray
from gisclim.constants import STEFAN_BOLTZMANN

_VAPOUR_DECADES = -4.0, -3.0, -1.5, -1.0, 0.0, 2.0
_VAPOUR_EMISSIVITIES = 0.024, 0.128, 0.309, 0.381, 0.542, 0.814
"""Kuhn's (1963) table, by the logarithm of precipitable water [cm]."""
_CARBON_DIOXIDE = 0.0265
"""[cm of the pure gas at standard pressure] in 1 kg/m2 of air, at 340 ppm."""


def emissivity(vapour: FloatArray, air: FloatArray) -> FloatArray:
    """Of a path through so much water vapour and so much air [kg/m2].

    Source: Kuhn (1963) for water vapour, and Kondratyev (1969) for carbon dioxide.
    """
    centimetres, thinnest = vapour / 10, 10 ** _VAPOUR_DECADES[0]
    of_vapour = np.interp(np.log10(np.maximum(centimetres, thinnest)), _VAPOUR_DECADES, _VAPOUR_EMISSIVITIES)
    of_carbon_dioxide = 0.185 * (1 - np.exp(-0.3919 * (_CARBON_DIOXIDE * air) ** 0.4))  # Kondratyev (1969)
    return np.asarray(of_vapour * np.minimum(centimetres / thinnest, 1) + of_carbon_dioxide)


def exchange_matrix(vapour: FloatArray, air: FloatArray) -> FloatArray:
    """The share of each source's emission in the net upward flux at the foot of each layer.

    `vapour` and `air` [kg/m2] are shaped (column, layer), from the ground up to space. The result is shaped
    (column, layer, source), and the sources are a black ground and then the layers.

    Source: the textbook method of broadband emissivities.
    """

    def between_faces(amount: FloatArray) -> FloatArray:
        below = np.pad(np.cumsum(amount, axis=1), ((0, 0), (1, 0)))
        return np.asarray(np.abs(below[:, :-1, None] - below[:, None, :]))

    absorbed = emissivity(between_faces(vapour), between_faces(air))
    return np.concatenate([1 - absorbed[..., :1], -np.diff(absorbed)], axis=-1)


def net_upward_flux(exchange: FloatArray, temperature: FloatArray) -> FloatArray:
    """[W/m2], from the temperature [K] of each source.

    Source: the textbook Stefan-Boltzmann law.
    """
    return np.asarray((exchange @ (STEFAN_BOLTZMANN * np.square(temperature**2))[..., None])[..., 0])
