"""The main job on a bundled sample."""

from pathlib import Path
from typing import Any

from gisclim.engine.job import Job, takes
from gisclim.engine.result import Result
from gisclim.jobs.run.command import run_everything
from gisclim.settings.declaration import Settings
from gisclim.settings.run import DemoSettings, RunSettings

_PACKAGE = Path(__file__).parents[1]
SAMPLES = _PACKAGE / "sample_dems" if (_PACKAGE / "sample_dems").is_dir() else _PACKAGE.parent / "sample_dems"
"""Inside the package when installed, beside it in a checkout."""

_SCENARIOS: dict[str, dict[str, Any]] = {
    "fiord": {
        "dem": SAMPLES / "synthetic_fiord.tif",
        "outlines": SAMPLES / "synthetic_fiord_glaciers.geojson",
        "mask": SAMPLES / "synthetic_fiord_sea.geojson",
        "forbidden": SAMPLES / "synthetic_fiord_sea.geojson",
        "name": "Fiord and cirques",
        "date": "2025-09-10",
        "weather": SAMPLES / "synthetic_fiord_weather.csv",
        "at": (67.005, -62.964),
        "elevation": 30,
        "stamp": "end",
        "wind_height": 2,
        "station_horizon": "open",
        "max_slope": 25,
        "min_spacing": 800,
    },
    "sierra": {
        "dem": SAMPLES / "sierra_nevada.tif",
        "name": "Sierra Nevada",
        "date": "2025-11-15",
        "max_slope": 25,
        "min_spacing": 2000,
    },
}


@takes(DemoSettings)
def demo(**options: Any) -> Result:
    """Write what `run` writes, for a sample that comes with gisclim."""
    asked = Job(DemoSettings, options)
    shared = {
        name: getattr(asked.settings, name) for name in asked.settings.given & Settings.parameters().keys() - {"config"}
    }
    with Job(RunSettings, {**_SCENARIOS[asked.settings.sample], **shared}) as job:
        job.will_write("demo.json")
        job.warn(*asked.warnings)
        if job.settings.weather:
            job.assume("The station's record is synthetic. It shows what gisclim does, but not real weather.")
        summary = run_everything(job)
        job.record(DemoSettings, summary, sample=asked.settings.sample)
        return job.finish(summary)
