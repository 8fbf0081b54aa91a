"""How long the ground's columns will take, said before they start."""

import time

import numpy as np

from gisclim.engine.landscape import Landscape
from gisclim.engine.progress import duration
from gisclim.ground.kernel.vectors import LANES
from gisclim.simulation.calendar import YEAR
from gisclim.simulation.model import Model
from gisclim.words import Detail, counted

_NOTABLE, _LONG = 20.0, 600.0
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
    seconds = each * columns
    text = f"Simulating {counted(columns, 'ground column')} for {hours:,} hours will take about {duration(seconds)}."
    if job.seconds_on_stations > 5:
        text += f" Preparing the stations took {duration(job.seconds_on_stations)}."
    if seconds > _LONG and columns > 2 * _ADVISED:
        job.tell(
            f"{text} With --clusters {_ADVISED} it takes about {duration(each * _ADVISED)}, and the run reports the "
            "error that the clusters cause.",
            "warning",
        )
    else:
        text += " Finding their initial state takes a few more seconds." * bool(model.balance and seconds < 60)
        job.tell(text if seconds > _NOTABLE else Detail(text))
