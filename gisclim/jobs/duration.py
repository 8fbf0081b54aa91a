"""How long the ground's columns will take, said before they start."""

import time

import numpy as np

from gisclim.engine.landscape import Landscape
from gisclim.engine.progress import duration
from gisclim.ground.kernel.vectors import LANES
from gisclim.simulation.calendar import YEAR
from gisclim.simulation.model import Model

_LONG = 600.0
"""[s]"""
_ADVISED = 1000
_UNLIKE = 1.5
"""Real columns wait for each other, and have their results kept. Copies of one do not."""
_TO_BEGIN = 200
"""A cell's horizons and its first state take as long as so many hours."""


def _seconds_an_hour(model: Model) -> float:
    """Of a core for one column. Copies of the station's own are timed through a year, less the cost of the call."""
    sites, end = model.at_the_station()[np.zeros(LANES, int)], model.calendar.end
    state, first, seconds = model.fresh(sites), max(end - 24 * YEAR, 0), []
    for last in (first + 1, first + 1, end):
        started = time.thread_time()
        model.advance(sites, state, first, last)
        seconds.append(time.thread_time() - started)
    return _UNLIKE * max(seconds[2] - seconds[1], 0) / LANES / (end - first)


def tell_of_the_time(land: Landscape, model: Model, columns: int) -> None:
    """For so many columns through the spin-up and the period. A long wait that clusters would spare is a warning."""
    job, hours = land.job, model.calendar.repeated + model.calendar.end
    threads = max(land.tiles.cluster.threads, 1) if land.tiles.cluster else land.threads
    each = _seconds_an_hour(model) * (hours + _TO_BEGIN) / threads
    text = f"{columns:,} columns of {hours:,} hours will take about {duration(each * columns)}"
    if job.seconds_on_stations > 5:
        text += f", after {duration(job.seconds_on_stations)} for the stations"
    if each * columns > _LONG and columns > 2 * _ADVISED:
        job.warn(
            f"{text}. With --clusters {_ADVISED} the columns take about {duration(each * _ADVISED)}, and the run says "
            "how far its maps are from cells run in full."
        )
    else:
        job.assume(f"{text}.{' Their start takes some seconds more.' * bool(model.balance and each * columns < 60)}")
