"""Past each stated limit the refusal needs little memory, and so little reading. A read-only install runs."""

import os
import resource
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import gisclim
from tests.landforms import dem_of, mountains
from tests.processes import start

MEMORY_CAP = 1_000_000_000
DAY = "--date", "2025-06-21"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    dem_of(folder / "dem.tif", mountains())
    for name, (rows, columns) in {"huge": (2_000_000, 2_000_000), "long": (2, 2_000_000)}.items():
        size = f'rasterXSize="{columns}" rasterYSize="{rows}"'
        (folder / f"{name}.vrt").write_text(f'<VRTDataset {size}><VRTRasterBand dataType="Int16"/></VRTDataset>')
    for name in ("vast.csv", "vast.toml", "vast.gpkg"):
        with (folder / name).open("wb") as sparse:
            sparse.truncate(5_000_000_000)
    (folder / "many.csv").write_text("latitude,longitude\n" + "47,9\n" * 1001)
    with zipfile.ZipFile(folder / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/worksheets/sheet1.xml", bytes(6_000_000))
    return folder


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (["terrain", "huge.vrt"], "the limit is 20,000,000,000 cells"),
        (["terrain", "long.vrt"], "1,000,000 on each side"),
        (["radiation", "dem.tif", *DAY, "--end", "2200-01-01", "--by", "day"], "36600 days"),
        (["sites", "dem.tif", *DAY, "--stations", "1000000"], "0 to 200"),
        (["sites", "dem.tif", *DAY, "--existing", "many.csv"], "Give 1 to 1,000"),
        (["sites", "dem.tif", *DAY, "--existing", "packed.xlsx"], "a list of stations is 5 MB"),
        (["soil", "--weather", "vast.csv"], "is 300 MB"),
        (["terrain", "dem.tif", "--config", "vast.toml"], "a settings file is 5 MB"),
        (["terrain", "dem.tif", "--area", "vast.gpkg"], "a vector file is 4,000 MB"),
    ],
)
def test_past_a_limit_the_refusal_names_it_under_a_memory_cap(folder, line, words):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))

    with start(*line, cwd=folder, preexec_fn=cap, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}) as process:
        errors = process.communicate()[1]
    assert (process.returncode, errors.count("\n")) == (2, 1) and words in errors, errors
    assert not (folder / "gisclim-out").exists()


@pytest.mark.slow
def test_a_read_only_install_keeps_its_kernels_in_the_users_cache(tmp_path, tool):
    package = tmp_path / "site" / "gisclim"
    shutil.copytree(Path(gisclim.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    for path in (package, *package.rglob("*")):
        path.chmod(0o555)
    # Root writes anywhere unless it gives that up.
    plain_user = (
        [tool("setpriv"), "--bounding-set=-dac_override", "--inh-caps=-dac_override"] if os.geteuid() == 0 else []
    )
    command = [*plain_user, sys.executable, "-m", "gisclim", "terrain", dem_of(tmp_path / "dem.tif", mountains())]
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= {"PYTHONPATH": str(package.parent), "XDG_CACHE_HOME": str(tmp_path / "cache")}

    def compiles():
        ended = subprocess.run(
            [*command, "--overwrite"], cwd=tmp_path, env=environment, capture_output=True, check=True
        )
        return b"Compiling" in ended.stderr

    assert [compiles(), compiles()] == [True, False]
    assert list((tmp_path / "cache").rglob("*.nbc")) and not list(package.rglob("__pycache__"))
