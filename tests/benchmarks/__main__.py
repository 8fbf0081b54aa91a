"""Whole-process times beside SAGA and GRASS r.sun, in one run. Use a quiet machine.

    python -m tests.benchmarks [PART]...

Each command runs once to warm the caches. Rivals then take turns, and the medians are compared.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import rasterio

from tests import peers
from tests.benchmarks.growth import growth
from tests.benchmarks.measuring import DEM, WINTER, faster, gisclim, measure, mirrored, race, report, saga_days
from tests.benchmarks.release import first_run, sun_as_released, whole_range, winter_cells
from tests.benchmarks.run import run
from tests.benchmarks.size import distant, floors, huge, workers
from tests.benchmarks.sun import measured_year, snowy_day
from tests.benchmarks.weather import weather
from tests.benchmarks.winter import catchment, fit, points, soil, winter
from tests.data import DATA


def day(folder):
    ours, saga = race(folder, 7, gisclim("radiation", DEM), peers.saga(folder, DEM, WINTER))
    report("One day, 0.77 M cells", ours, "SAGA", saga, faster(ours, saga), "3 times")
    ours, grass = race(folder, 1, gisclim("radiation", DEM), peers.r_sun(DEM, WINTER, 3))
    report("The same", ours, "r.sun", grass, faster(ours, grass), "")


def large(folder):
    dem = mirrored(folder, 3, 3)
    ours, saga = race(folder, 3, gisclim("radiation", dem), peers.saga(folder, dem, WINTER))
    report("One day, 6.9 M cells", ours, "SAGA", saga, faster(ours, saga), "8 times, under 1 GB")


def year(folder):
    period = "2025-01-01", "2025-12-31"
    ours, saga = race(
        folder, 1, gisclim("radiation", DEM, "--date", period[0], "--end", period[1]), peers.saga(folder, DEM, *period)
    )
    with rasterio.open(folder / "TOTAL.sdat") as kilowatt_hours:
        assert kilowatt_hours.read().max() > 500, "SAGA did not compute the year"
    report("365 days, 0.77 M cells", ours, "SAGA, every 5th day,", saga, faster(ours, saga), "80 times")


def needles(folder):
    command = gisclim("needle-ice", DEM)
    ours, saga = race(folder, 3, command, peers.saga(folder, DEM, WINTER))
    report("Needle ice, 0.77 M cells", ours, "SAGA's one day", saga, saga_days(ours, saga), "1.5 SAGA days, under 1 GB")
    (four,) = race(folder, 1, gisclim("needle-ice", mirrored(folder, 2, 2)))
    report(
        "Needle ice, 3.1 M cells",
        four,
        "0.77 M cells",
        ours,
        f"{four.seconds / ours.seconds:.1f} times as long",
        "about 4 times",
    )


def sites(folder):
    dem = Path(__file__).parents[2] / "sample_dems" / "sierra_nevada.tif"
    command = gisclim("sites", dem, "--progress", "json", "-v")
    turns = []
    for _ in range(5):
        radiation, ours = measure(gisclim("radiation", dem), folder), measure(command, folder)
        notes = [json.loads(line).get("message", "") for line in (folder / "log").read_text().splitlines()]
        drawing = next(float(note.split()[-2]) for note in notes if note.startswith("Site sheets took"))
        turns.append(((ours.seconds - drawing) / radiation.seconds, drawing, ours, radiation))
    ratio, drawing, ours, radiation = sorted(turns)[len(turns) // 2]
    result = f"{ratio:.1f} times as long, plus {drawing:.1f} s of drawing"
    report("8 sites, 1.2 M cells", ours, "its radiation", radiation, result, "2 times plus the drawing")


def snow(folder):
    jobs = {
        "flakes": [],
        "heat-flux": [DATA / "weather/hamburg.csv"],
        "katabatic": [],
        "katabatic DEM": [DEM],
        "surface DEM": [DEM],
    }
    start = [sys.executable, "-m", "gisclim", "snow"]
    commands = [[*start, name.split()[0], *inputs, "-o", "out", "--overwrite"] for name, inputs in jobs.items()]
    needle_map, *costs = race(folder, 3, gisclim("needle-ice", DEM), *commands)
    for name, ours in zip(jobs, costs, strict=True):
        result = f"{ours.seconds / needle_map.seconds:.2f} times as long"
        report(f"`snow {name}`", ours, "the needle-ice map", needle_map, result, "under 1")


PARTS = (
    *(day, snowy_day, large, year, measured_year),
    *(needles, sites, run, weather, soil, points, fit, catchment, winter, snow),
    *(winter_cells, first_run, whole_range, sun_as_released, growth),
    *(huge, workers, floors, distant),
)


def main(names):
    benchmarks = {part.__name__: part for part in PARTS}
    if unknown := set(names) - set(benchmarks):
        sys.exit(f"There is no part {', '.join(unknown)}. Choose from {', '.join(benchmarks)}.")
    tools = ["saga_cmd", "grass", *(["openamundsen"] if "winter" in (names or benchmarks) else [])]
    missing = [tool for tool in tools if not shutil.which(tool)]
    if not DEM.exists():
        missing.append(str(DEM))
    if missing:
        sys.exit(f"The benchmarks need {', '.join(missing)}. See docs/benchmarks.md.")
    print("| Job | gisclim | Against | Result | Target |\n|---|---|---|---|---|")
    for name in names or benchmarks:
        with tempfile.TemporaryDirectory() as folder:
            benchmarks[name](Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:])
