"""An hourly record from Open-Meteo's archive and forecast, after its OpenAPI files and documentation."""

import datetime as dt
import json
import math
import os
import re
import socket
import ssl
import time
from dataclasses import dataclass
from http import HTTPStatus
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError, URLError
from urllib.parse import parse_qsl, urlencode, urlsplit
from urllib.request import Request, build_opener, getproxies, proxy_bypass

from gisclim.errors import InputError
from gisclim.version import __version__

SERVER_VARIABLE = "GISCLIM_OPEN_METEO_URL"
CREDIT = (
    "Weather data by Open-Meteo.com (https://open-meteo.com/), under CC BY 4.0. Its free service is for "
    "non-commercial use only: https://open-meteo.com/en/terms"
)
VARIABLES = {
    "temperature_2m": "°C",
    "relative_humidity_2m": "%",
    "wind_speed_10m": "m/s",
    "wind_direction_10m": "°",
    "surface_pressure": "hPa",
    "cloud_cover": "%",
    "shortwave_radiation": "W/m²",
    "diffuse_radiation": "W/m²",
    "precipitation": "mm",
}
"""With the units that are asked for. The first six are instants; the others are of the hour before their time."""

_SERVERS = {"archive": "https://archive-api.open-meteo.com", "forecast": "https://api.open-meteo.com"}
_OWN_HOST = re.compile(r"^(customer-|)(?:archive-)?(?=api\.open-meteo\.com\b(?!\.))")
"""Each service has its own host there, both free and paid."""
_ARCHIVE_MODEL = "era5_seamless"
"""Left to itself, the archive changes its model in 2017, and a long record has a step there."""
_FIRST_DAY = dt.date(1940, 1, 1)
_DAY = dt.timedelta(days=1)
_ARCHIVE_DELAY, _FORECAST_PAST, _FORECAST_AHEAD = 7 * _DAY, 92 * _DAY, 15 * _DAY
_LONGEST_REQUEST = 1826 * _DAY
_STREAMING_ERROR = b"Unexpected error while streaming data"
"""What an overloaded server appends to an answer whose status 200 it has already sent."""
_LARGEST_ANSWER = 30_000_000
_SILENCE, _LONGEST_ANSWER, _LONGEST_WAIT = 30.0, 300.0, 65.0
"""[s]"""
_WAITS, _WAITS_FOR_QUOTA, _WAITS_AFTER_SILENCE = (1, 2, 4), (2, 15, 45), (1,)
"""[s] before each further attempt. The shortest quota is renewed every minute."""

Answer = dict[str, Any]
"""In the service's JSON layout."""


@dataclass(frozen=True)
class Query:
    latitude: float
    longitude: float
    elevation: float | None
    """[m] to which the service corrects its grid's temperature and pressure. By default that of its own DEM."""
    first: dt.date
    last: dt.date
    """Local days."""

    def days_asked(self, today: dt.date) -> tuple[dt.date, dt.date]:
        """In UTC, with a day to spare at each end. A lead-up from before the archive's start is cut short."""
        if self.last < _FIRST_DAY or self.last > today + _FORECAST_AHEAD:
            raise InputError(
                f"--weather open-meteo covers {_FIRST_DAY} to {today + _FORECAST_AHEAD}, but this run needs weather "
                f"on {self.last}. Choose other dates."
            )
        return max(self.first - _DAY, _FIRST_DAY), min(self.last + _DAY, today + _FORECAST_AHEAD)


class _FetchError(Exception):
    """Why a request failed, and the waits [s] before each further attempt, if it may pass."""

    def __init__(self, cause: str, waits: tuple[float, ...]) -> None:
        self.cause, self.waits = cause, waits


def address_of(service: str) -> tuple[str, list[tuple[str, str]]]:
    """The URL of the "archive" or the "forecast", and its own parameters: a model, and the user's, such as a key."""
    try:
        parts = urlsplit(os.environ.get(SERVER_VARIABLE, "").strip() or _SERVERS[service])
        is_valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and "@" not in parts.netloc
    except ValueError:
        is_valid = False
    if not is_valid:
        raise InputError(
            f"{SERVER_VARIABLE} must be a server's URL without a user name, such as http://localhost:8080."
        )
    base = parts.path.rstrip("/").removesuffix("/forecast").removesuffix("/archive").removesuffix("/v1")
    host = _OWN_HOST.sub(r"\1archive-" if service == "archive" else r"\1", parts.netloc)
    added = parse_qsl(parts.query)
    model = [("models", _ARCHIVE_MODEL)] if service == "archive" and "models" not in dict(added) else []
    return f"{parts.scheme}://{host}{base}/v1/{service}", model + added


def _refusal(status: int, reason: str, retry_after: str = "") -> _FetchError:
    reason = "".join(letter if letter.isprintable() else " " for letter in reason[:300])
    waits: tuple[float, ...] = ()
    if reason.startswith("Minutely"):
        waits = _WAITS_FOR_QUOTA
    elif status == HTTPStatus.TOO_MANY_REQUESTS:
        waits = () if reason.startswith(("Hourly", "Daily", "Monthly")) else _WAITS
    elif status >= HTTPStatus.INTERNAL_SERVER_ERROR or reason.startswith(_STREAMING_ERROR.decode()):
        waits = _WAITS
    if retry_after.isdecimal():
        waits = (int(retry_after),) * len(waits) if int(retry_after) <= _LONGEST_WAIT else ()
    return _FetchError(f"answered {status} ({reason.rstrip('.')})", waits)


def _reason_in(error: HTTPError) -> str:
    try:
        return str(json.loads(error.read(10_000))["reason"])
    except (OSError, HTTPException, ValueError, KeyError, TypeError):
        return str(error.reason)


def _download(url: str) -> bytes:
    request, content = Request(url, headers={"User-Agent": f"gisclim/{__version__}"}), bytearray()
    try:
        # A new opener reads the proxies from the environment as it is now.
        with build_opener().open(request, timeout=_SILENCE) as response:
            deadline = time.monotonic() + _LONGEST_ANSWER
            while part := response.read1(1 << 16):
                content += part
                if len(content) > _LARGEST_ANSWER or time.monotonic() > deadline:
                    raise _FetchError("sent an answer that was too long or too slow", ())
            if response.length:
                raise _FetchError("stopped before the end of its answer", _WAITS)
    except HTTPError as error:
        with error:
            raise _refusal(error.code, _reason_in(error), error.headers.get("Retry-After", "")) from None
    except (OSError, HTTPException, UnicodeError) as error:
        cause = error.reason if isinstance(error, URLError) else error
        if isinstance(cause, TimeoutError):
            raise _FetchError(f"did not answer in {_SILENCE:g} s", _WAITS_AFTER_SILENCE) from None
        lasts = isinstance(cause, socket.gaierror | ConnectionRefusedError | ssl.SSLError | ValueError)
        detail = getattr(cause, "strerror", None) or type(cause).__name__  # its text could repeat a key in the URL
        raise _FetchError(f"cannot be reached ({detail})", () if lasts else _WAITS) from None
    return bytes(content)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)


def _understood(content: bytes, elevation: float | None) -> Answer:
    """With every variable, and None wherever there is no number. `elevation` [m] is the one that was asked for."""
    if (start := content.find(_STREAMING_ERROR)) >= 0:
        raise _refusal(HTTPStatus.OK, content[start:].decode(errors="replace"))
    if not content:
        raise _FetchError("sent an empty answer", _WAITS)
    try:
        answer: Answer = json.loads(re.sub(rb"(?<=[:,\[])\s*nan\b", b"null", content))
        if answer.get("error"):
            raise _refusal(HTTPStatus.OK, str(answer["reason"]))
        if answer.get("elevation") is None:
            answer["elevation"] = elevation
        hourly = answer["hourly"]
        times = [dt.datetime.fromisoformat(text) for text in hourly["time"]]
        columns = {name: hourly.get(name, [None] * len(times)) for name in VARIABLES}
        if all(len(values) == len(times) for values in columns.values()) and _is_number(answer["elevation"]):
            offset = dt.timedelta(seconds=answer.get("utc_offset_seconds", 0))
            answer["hourly"] = {"time": [f"{instant - offset:%Y-%m-%dT%H:%M}" for instant in times]} | {
                name: [value if _is_number(value) else None for value in values] for name, values in columns.items()
            }
            units = (VARIABLES | answer.get("hourly_units", {})).items()  # "undefined" where the model lacks it
            return answer | {"hourly_units": {name: unit for name, unit in units if unit != "undefined"}}
    except (ValueError, KeyError, TypeError, AttributeError):
        pass
    raise _FetchError("sent something other than an hourly record, perhaps a network's login page,", ())


def _ask(service: str, query: Query, elevation: float | None, first: dt.date, last: dt.date) -> Answer:
    address, added = address_of(service)
    parameters = {
        "latitude": f"{query.latitude:.4f}",
        "longitude": f"{query.longitude:.4f}",
        **({} if elevation is None else {"elevation": f"{elevation:.0f}"}),
        "start_date": first,
        "end_date": last,
        "hourly": ",".join(VARIABLES),
        "wind_speed_unit": "ms",
        "timezone": "GMT",
    }
    url, attempts = f"{address}?{urlencode([*parameters.items(), *added], safe=',')}", 0
    while True:
        try:
            return _understood(_download(url), elevation)
        except _FetchError as failure:
            if attempts >= len(failure.waits):
                parts = urlsplit(address)
                is_proxied = parts.scheme in getproxies() and not proxy_bypass(parts.netloc)
                route = f", through the proxy in {parts.scheme}_proxy," if is_proxied else ""
                raise InputError(
                    f"--weather open-meteo: {address}{route} {failure.cause} when asked for {first} to {last}. "
                    "Try again later, or give --weather a file, such as an earlier run's open-meteo.json."
                ) from None
            time.sleep(failure.waits[attempts])
            attempts += 1


def fetch(query: Query, today: dt.date) -> tuple[Answer, dt.date | None]:
    """The record, and the first day that comes from the forecast, if any."""
    start, end = query.days_asked(today)
    answers: list[Answer] = []
    units: dict[str, str] = {}
    rows: dict[str, tuple[float | None, ...]] = {}

    def add(service: str, first: dt.date, last: dt.date) -> None:
        answer = _ask(service, query, answers[0]["elevation"] if answers else query.elevation, first, last)
        answers.append(answer)
        conflicts = [units.setdefault(name, unit) != unit for name, unit in answer["hourly_units"].items()]
        if any(conflicts) or abs(answer["elevation"] - answers[0]["elevation"]) > 20:
            raise InputError(
                f"--weather open-meteo: the parts of the record before and from {first} differ in their units or "
                "height, so they cannot be joined. Choose dates before or after that day."
            )
        for instant, *values in zip(*answer["hourly"].values(), strict=True):
            if values[0] is not None:
                rows.setdefault(instant, tuple(values))

    archived = min(end, today - _ARCHIVE_DELAY)
    while start <= archived:
        add("archive", start, last := min(start + _LONGEST_REQUEST - _DAY, archived))
        start = last + _DAY
    if answers:  # an archive that lags further behind than usual ends in nulls
        lacking = (dt.datetime.fromisoformat(max(rows)) + dt.timedelta(hours=1)).date() if rows else query.first - _DAY
        start = min(start, max(lacking, today - _FORECAST_PAST))
    if start <= end:
        add("forecast", start, end)
    if not rows:
        raise InputError(f"--weather open-meteo has no temperatures for {query.first} to {query.last} at this place.")
    return _joined(answers[0] | {"hourly_units": units}, rows), start if start <= end else None


def _joined(answer: Answer, rows: dict[str, tuple[float | None, ...]]) -> Answer:
    """Every hour from the first with a temperature to the last, and the variables that have any value."""
    first, last = map(dt.datetime.fromisoformat, (min(rows), max(rows)))
    hour = dt.timedelta(hours=1)
    times = [f"{first + number * hour:%Y-%m-%dT%H:%M}" for number in range((last - first) // hour + 1)]
    columns = zip(
        VARIABLES, zip(*(rows.get(text, [None] * len(VARIABLES)) for text in times), strict=True), strict=True
    )
    hourly = {"time": times} | {name: list(values) for name, values in columns if set(values) != {None}}
    return {
        **{name: answer.get(name) for name in ("latitude", "longitude", "elevation")},
        "utc_offset_seconds": 0,
        "timezone": "GMT",
        "hourly_units": {name: unit for name, unit in answer["hourly_units"].items() if name in hourly},
        "hourly": hourly,
    }
