"""Names for results that users' own files often have, such as glaciers.gpkg."""

from pathlib import Path

from gisclim.engine.job import Job
from gisclim.settings.declaration import Settings
from gisclim.settings.kinds import path_of


def beside_inputs(job: Job[Settings], name: str) -> str:
    """The name, or another if an input has it in the output folder: earlier versions wrote no such file."""
    settings, path = job.settings, Path(job.settings.output, name)
    files = [file for key, item in settings.parameters().items() for file in item.kind.files_in(getattr(settings, key))]
    if not path.exists() or not any(Path(file).exists() and path.samefile(file) for file in map(path_of, files)):
        return name
    other = f"{path.stem}_result{path.suffix}"
    job.tell(f"{name} is an input file, so the result with that name is written as {other}.")
    return other
