"""The maps of the world that are read from pvlib's data files."""

from types import SimpleNamespace

import h5py
import numpy as np
import pandas as pd
import pvlib
import pytest

from gisclim.io import world


@pytest.mark.parametrize("place", [(46.83, 10.82), (-29.7, 29.1), (34.3, -118.2), (69.05, 20.79)])
def test_the_files_are_read_as_pvlib_itself_reads_them(place):
    months = pd.date_range("2025-01-15", periods=12, freq="30D")
    theirs = pvlib.clearsky.lookup_linke_turbidity(months, *place, interp_turbidity=False)
    assert world.monthly_linke(*place) == pytest.approx(theirs.tolist())
    assert world.heights_around(*place)[0, 1, 1] == pvlib.location.lookup_altitude(*place)


@pytest.mark.parametrize(("shape", "kind"), [(None, None), ((1080, 2160, 12), np.uint8), ((2160, 4320, 12), np.int16)])
def test_a_file_that_is_lost_or_laid_out_otherwise_is_named_with_the_cure(tmp_path, monkeypatch, shape, kind):
    (tmp_path / "data").mkdir()
    if shape:
        with h5py.File(tmp_path / "data" / "LinkeTurbidities.h5", "w") as file:
            file.create_dataset("LinkeTurbidity", shape, kind)
    monkeypatch.setattr(world, "find_spec", lambda _: SimpleNamespace(origin=tmp_path / "__init__.py"))
    with pytest.raises(RuntimeError, match=r"LinkeTurbidities\.h5 is missing, or .*pip install .*'pvlib<"):
        world.monthly_linke(47, 9)
