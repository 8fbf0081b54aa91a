"""The record of `--weather open-meteo`: fetched once, saved with the results, and found again."""

import datetime as dt
import json
import shutil
import zlib
from dataclasses import asdict
from pathlib import Path

from gisclim.engine.job import Job, plain
from gisclim.engine.locked_files import retry_while_locked
from gisclim.errors import InputError
from gisclim.io.weather.open_meteo import CREDIT, Answer, Query, address_of, fetch
from gisclim.settings.declaration import Settings
from gisclim.settings.kinds import LatLon

FILE = "open-meteo.json"
_SKILFUL_DAYS = 7
_NOTABLE_HEIGHT = 20.0
"""[m]"""


def _sent(query: Query, today: dt.date) -> str:
    first, last = query.days_asked(today)
    height = "" if query.elevation is None else f", {query.elevation:.0f} m"
    return f"{query.latitude:.4f},{query.longitude:.4f}{height}, {first} to {last}"


def _saved(path: Path, query: Query) -> Answer | None:
    """The record in a file, if it answers this very request."""
    try:
        record: Answer = json.loads(path.read_text(encoding="utf-8"))
        about = record["gisclim"]
        if about["request"] == plain(asdict(query)) and about["checksum"] == _checksum(record):
            return record
    except (OSError, ValueError, KeyError, TypeError):
        pass
    return None


def _checksum(record: Answer) -> int:
    return zlib.crc32(json.dumps([record["elevation"], record["hourly"]]).encode())


def _archive() -> dict[str, str]:
    address, parameters = address_of("archive")
    return {"server": address, "archive_model": dict(parameters)["models"]}


def _fetched(job: Job[Settings], query: Query, now: dt.datetime) -> Answer:
    sent = _sent(query, now.date())
    with job.slow_check(f"Asking Open-Meteo for {sent}"):
        record, forecast_from = fetch(query, now.date())
    services = ["archive"] if forecast_from is None or forecast_from >= query.first else []
    services += ["forecast"] if forecast_from else []
    job.assume(
        f"The place, height and dates ({sent}) were sent to "
        f"{' and '.join(address_of(service)[0] for service in services)}."
    )
    about = {
        "credit": CREDIT,
        "request": plain(asdict(query)),
        **_archive(),
        "fetched": f"{now:%Y-%m-%d %H:%M} UTC",
        "forecast_from": plain(forecast_from),
        "grid_cell": [record["latitude"], record["longitude"]],
        "checksum": _checksum(record),
    }
    # The record stands for the place that was asked for. The grid cell's middle may lie off the DEM.
    return {"gisclim": about, **record, "latitude": query.latitude, "longitude": query.longitude}


def _tell_change(job: Job[Settings], earlier: Answer, record: Answer) -> None:
    before, after = (
        dict(zip(own["hourly"]["time"], own["hourly"]["temperature_2m"], strict=True)) for own in (earlier, record)
    )
    pairs = [(before[time], air) for time, air in after.items() if air is not None and before.get(time) is not None]
    if _checksum(earlier) != _checksum(record):
        most = max((abs(new - old) for old, new in pairs), default=0)
        since = earlier["gisclim"]["fetched"]
        job.assume(f"The record has changed by up to {most:.1f} K since {since}. The new record is used.")


def _record_for(job: Job[Settings], query: Query, now: dt.datetime) -> Answer:
    """The archive does not change, so a folder's own copy serves. A forecast does, so it is asked for again."""
    path = Path(job.settings.output, FILE)
    earlier = _saved(path, query)
    if earlier and not earlier["gisclim"]["forecast_from"] and _archive().items() <= earlier["gisclim"].items():
        job.assume(
            f"The record in {path} answers the same request, so nothing was sent. Delete it to download the record "
            "again."
        )
        return earlier
    try:
        record = _fetched(job, query, now)
    except InputError as error:
        if earlier is None:
            raise
        job.warn(
            f"The record of {earlier['gisclim']['fetched']} in {path} is used, because a newer one could not be "
            f"downloaded. {error}"
        )
        return earlier
    if earlier:
        _tell_change(job, earlier, record)
    return record


def fetch_record(job: Job[Settings], place: LatLon, elevation: float | None, first: dt.date, last: dt.date) -> str:
    """The path of the hourly record for local days `first` to `last`. A resumed run gets the one that it began with."""
    query, now = Query(place.latitude, place.longitude, elevation, first, last), dt.datetime.now(dt.UTC)
    job.will_write(FILE)
    kept = job.store.path / FILE  # beside the blocks, so that it outlasts a stop
    if record := _saved(kept, query):
        job.explain("The weather is the record that the stopped run downloaded, so nothing was sent.")
    else:
        record = _record_for(job, query, now)
    about = record["gisclim"]
    job.store.depend_on({"the record from Open-Meteo has changed": about["checksum"]})
    draft = kept.with_suffix(".part")
    draft.write_text(json.dumps(record, ensure_ascii=False) + "\n", encoding="utf-8")
    shutil.copyfile(retry_while_locked(lambda: draft.replace(kept)), job.path(FILE))

    source = "a reanalysis"
    if start := about["forecast_from"]:
        source = f"a reanalysis and, from {start}, a forecast" if start >= str(first) else "a forecast"
    job.assume(
        f"The weather is not measured at a station. It comes from {source}, for a height of {record['elevation']:.0f} "
        f"m, downloaded on {about['fetched']}. To repeat the run offline, give {FILE} from the results as --weather.",
        CREDIT,
    )
    if elevation is not None and abs(record["elevation"] - elevation) > _NOTABLE_HEIGHT:
        job.warn(
            f"Open-Meteo returned the weather at {record['elevation']:.0f} m, not at the {elevation:.0f} m that was "
            "requested."
        )
    if (ahead := (last - dt.date.fromisoformat(about["fetched"][:10])).days) > _SKILFUL_DAYS:
        job.warn(f"The forecast reaches {ahead} days ahead. Beyond one week it is not reliable for a single night.")
    return str(job.readable_result(FILE))
