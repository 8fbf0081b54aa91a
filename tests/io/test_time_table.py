import io

import numpy as np
import pytest

from gisclim.io.results.time_table import write_rows


def written(times, values, name=None):
    write_rows(file := io.BytesIO(), times, np.asarray(values, np.float32), name)
    return file.getvalue().decode()


@pytest.mark.parametrize("seed", range(3))
def test_numbers_are_written_as_python_rounds_them(seed):
    random = np.random.default_rng(seed)
    values = (random.normal(size=(200, 7)) * 10.0 ** random.integers(-6, 11, (200, 7))).astype(np.float32)
    lines = written(np.datetime64("2024-12-31T23:00:00") + 3600 * np.arange(200), values).splitlines()
    assert lines[1].startswith("2025-01-01T00:00:00Z,")
    np.testing.assert_allclose(
        [list(map(float, line.split(",")[1:])) for line in lines], values.astype(float).round(4), 1e-15
    )


def test_blanks_signs_and_names():
    line = written(np.array(["2024-10-01"], "datetime64[D]"), [[np.nan, np.inf, -1e-5, -0.5, 9.99999, 100]], '-a,"é"')
    assert line == '"\'-a,""é""",2024-10-01,,,0.0,-0.5,10.0,100.0\r\n'
