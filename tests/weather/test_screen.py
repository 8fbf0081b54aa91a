"""The air at 2 m against exact Monin-Obukhov profiles."""

import numpy as np
import pytest
from scipy.integrate import quad

from gisclim.weather.screen import screen_temperature

ROUGHNESS, FRICTION, KELVIN = 0.003, 0.3, 283.15


@pytest.mark.parametrize("length", [-5.0, -50.0, 1e9, 100.0, 20.0])
def test_the_air_at_two_metres_lies_on_the_profile_of_dyers_gradients(length):
    """The Obukhov length is estimated from neutral profiles, which costs up to a fifth of the correction."""

    def integral(height, power):
        def gradient(log_height):
            stability = np.exp(log_height) / length
            return 1 + 5 * stability if length > 0 else (1 - 16 * stability) ** power

        return quad(gradient, np.log(ROUGHNESS), np.log(height))[0] / 0.4

    def air_at(height):
        return 10 + FRICTION**2 * KELVIN / (0.4 * 9.81 * length) * integral(height, -0.5) - 0.0098 * height

    hours = (np.full((1, 2), value) for value in (air_at(10), 10.0, FRICTION * integral(2, -0.25)))
    mast, screen = screen_temperature(*hours, np.array([10.0, 1.5]), np.full(2, ROUGHNESS))[0] - air_at(10)
    assert mast == pytest.approx(air_at(2) - air_at(10), rel=0.2) and screen == pytest.approx(0, abs=1e-5)
