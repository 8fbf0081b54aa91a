"""Why pip failed. It ends in the same words for a package that has no wheel as for an index that is out of reach."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from .child import EngineError
from .pythons import OLDEST, Kind

_SYSTEMS = {"win32": ("Windows", "win"), "darwin": ("macOS", "macosx"), "linux": ("Linux", "manylinux")}
"""Each one's name, and how its wheels' tags start."""
_NOT_FOUND = r"No matching distribution found for ([\w.-]+)(\S*)"
_NOT_FOUND_AMONG_CONFLICTS = r"no matching distributions available for your environment:\s+([\w.-]+)()"
_WHEEL = r"[\w.]+-(\d+(?:\.\d+)*)(?:\.post\d+)?(?:-\d\w*)?-([\w.]+)-([\w.]+)-([\w.]+)\.whl"
_NO_CONNECTION = r"connection broken by|Could not fetch URL|ConnectionError|ReadTimeoutError|SSLError|ProxyError"
_OTHER_WAY = "gisclim can also be installed on libraries from conda-forge: then choose its command under Advanced."


class UnfitError(EngineError):
    """The engine cannot be built on this Python, but perhaps on another."""


class _Wheel(NamedTuple):
    version: tuple[int, ...]
    pythons: str
    abi: str
    platforms: str

    def platforms_of(self, kind: Kind) -> list[str]:
        """Those for a system and its processor, of any age."""
        start = _SYSTEMS.get(kind.system, ("", kind.system))[1]
        return [
            tag
            for tag in self.platforms.split(".")
            if tag == "any" or (tag.startswith(start) and tag.endswith((f"_{kind.processor}", "_universal2")))
        ]

    def serves(self, minor: int) -> bool:
        built_for = re.match(r"cp3(\d+)", self.pythons)
        if built_for is None:
            return "py3" in self.pythons
        return int(built_for[1]) <= minor if self.abi == "abi3" else self.abi == f"cp3{minor}"


def _numbers(text: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", text)))


def _no_connection(log: str) -> EngineError:
    if "CERTIFICATE_VERIFY_FAILED" in log:
        return EngineError(
            "The engine's packages could not be fetched: the server's certificate is not trusted, as happens behind a "
            "proxy that inspects traffic. Set the environment variable PIP_CERT to your network's certificate file."
        )
    refusal = re.search(r"(\d{3}) (?:Client|Server) Error|too many (\d{3}) error|connection failed: (\d{3})", log)
    cause = f"the server or a proxy answered {refusal[refusal.lastindex or 0]}" if refusal else "there is no connection"
    return EngineError(
        f"The engine's packages could not be fetched: {cause}. Check the internet connection and the proxy under "
        "Settings > Options > Network, and try again."
    )


def _lack(package: str, wheels: list[_Wheel], kind: Kind) -> str:
    system = _SYSTEMS.get(kind.system, (kind.system,))[0]
    here = [wheel for wheel in wheels if wheel.platforms_of(kind)]
    if not here:
        is_emulated = (kind.system, kind.processor) == ("win32", "arm64")
        cure = "Install the 64-bit Intel (x64) Python from python.org, which Windows on ARM also runs."
        return f"{package} has no wheel for {system} on {kind.processor}. {cure if is_emulated else _OTHER_WAY}"
    own = [wheel for wheel in here if wheel.serves(kind.minor)]
    if not own:
        served = [minor for minor in range(OLDEST[1], kind.minor + 10) if any(wheel.serves(minor) for wheel in here)]
        nearest = min(served, key=lambda minor: (minor > kind.minor, abs(minor - kind.minor)), default=None)
        cure = f"Install Python 3.{nearest} beside it, and try again." if nearest else _OTHER_WAY
        return f"{package} has no wheel for Python 3.{kind.minor} on this computer. {cure}"
    ages = [re.match(r"[a-z]+_(\d+)_(\d+)_", tag) for wheel in own for tag in wheel.platforms_of(kind)]
    if not all(ages):
        return f"pip cannot use any wheel of {package} on this computer. The log below says why."
    major, minor = min((int(age[1]), int(age[2])) for age in ages if age)
    needed = f"macOS {major}.{minor}" if kind.system == "darwin" else f"a Linux with glibc {major}.{minor}"
    return f"The wheels of {package} need {needed} or later. Upgrade the system. {_OTHER_WAY}"


def cause_of(log: str, kind: Kind, look_for: Callable[[str], str]) -> EngineError:
    """From the log of a failed installation. `look_for` gives pip's fullest log of a search for one requirement."""
    if re.search(r"\[Errno (28|69|122)\]|\[WinError 112\]", log):
        return EngineError("The disk is full. The engine needs about 1 GB, and more while it is installed.")
    if "Long Path" in log or "[WinError 206]" in log:
        return EngineError(
            "A path in your QGIS profile is too long for Windows. Turn on its long paths, and try again."
        )
    missing = re.search(_NOT_FOUND, log) or re.search(_NOT_FOUND_AMONG_CONFLICTS, log)
    if missing and "Would install" not in (search := look_for(missing[1] + missing[2])):
        package, bounds = missing.groups()
        wheels = [_Wheel(_numbers(version), *tags) for version, *tags in re.findall(_WHEEL, search)]
        if not wheels and re.search(_NO_CONNECTION, search):
            return _no_connection(log + search)
        lowest = re.search(r"[>=~]=([\d.]+)", bounds)
        wheels = [wheel for wheel in wheels if (*wheel.version, 0, 0) >= _numbers(lowest[1] if lowest else "")]
        if not wheels:
            return EngineError(f"The package index that pip is set to use has no wheel of {package}{bounds} at all.")
        return UnfitError(_lack(package, wheels, kind))
    if re.search(_NO_CONNECTION, log):
        return _no_connection(log)
    if "ResolutionImpossible" in log:
        return UnfitError(f"No set of wheels fits together for Python 3.{kind.minor} on this computer. Try another.")
    return UnfitError("The engine's packages could not be installed. The log below says why.")
