"""Timing whole processes, and the DEMs to time them on."""

import compileall
import io
import os
import statistics
import subprocess
import sys
import tarfile
import time
from typing import NamedTuple

import numpy as np
import rasterio

from tests.data import DATA, ROOT

DEM = DATA / "bigtujunga.tif"
WINTER = "2025-12-21"


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    cpu_seconds: float = 0.0


def measure(command, folder, environment=None):
    started = time.perf_counter()
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(
            list(map(str, command)), cwd=folder, stdout=log, stderr=log, env={**os.environ, **(environment or {})}
        )
        _, status, usage = os.wait4(process.pid, 0)
    process.returncode = status
    if status:
        sys.exit(f"{command} failed:\n{(folder / 'log').read_text()}")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return Cost(time.perf_counter() - started, megabytes, usage.ru_utime + usage.ru_stime)


def race(folder, rounds, *commands):
    for command in commands:
        if "gisclim" in command:
            measure(command, folder)
    turns = [[measure(command, folder) for command in commands] for _ in range(rounds)]
    return [Cost(*map(statistics.median, zip(*costs, strict=True))) for costs in zip(*turns, strict=True)]


def gisclim(command, dem, *options):
    return [
        sys.executable,
        "-m",
        "gisclim",
        command,
        dem,
        "--date",
        WINTER,
        "--linke",
        "3",
        "-o",
        "out",
        "--overwrite",
        *options,
    ]


def as_at(commit, folder, command):
    """The same command, with the package of an earlier commit."""
    if not (folder / commit).exists():
        archive = subprocess.run(["git", "archive", commit, "gisclim"], cwd=ROOT, capture_output=True, check=True)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder / commit, filter="data")
        compileall.compile_dir(folder / commit, quiet=1)
    return ["env", f"PYTHONPATH={folder / commit}", *command]


def mirrored(folder, down, across):
    """Written in strips, because a child's peak of memory starts from this process's."""
    path = folder / f"mirrored_{down}x{across}.tif"
    with rasterio.open(DEM) as source:
        strip = np.pad(source.read(1), ((0, 0), (0, round((across - 1) * source.width))), "symmetric")
        profile = {**source.profile, "height": down * len(strip), "width": strip.shape[1]}
    with rasterio.Env(GDAL_CACHEMAX=20_000_000), rasterio.open(path, "w", **profile) as copy:
        for index in range(down):
            rows = index * len(strip), (index + 1) * len(strip)
            copy.write(strip[:: -1 if index % 2 else 1], 1, window=(rows, (0, strip.shape[1])))
    return path


def report(what, ours, peer, theirs, result, target):
    print(
        f"| {what} | {ours.seconds:.2f} s, "
        f"{ours.megabytes:.0f} MB | {peer} {theirs.seconds:.1f} s | {result} | {target} |",
        flush=True,
    )


def faster(ours, theirs):
    return f"{theirs.seconds / ours.seconds:.1f} times as fast"


def saga_days(ours, saga):
    return f"{ours.seconds / saga.seconds:.1f} SAGA days"
