import numpy as np
import pytest

from tests.landforms import dem_of


@pytest.fixture
def saved(tmp_path):
    def save(frame, name="weather.csv"):
        frame.round(3).to_csv(tmp_path / name)
        return tmp_path / name

    return save


@pytest.fixture
def level(tmp_path):
    return dem_of(tmp_path / "level.tif", np.full((2, 3), 1000.0))
