"""Windows's rule on open files, imitated on Linux for the files that this process has open."""

import errno
import os
from contextlib import suppress
from pathlib import Path


def _open_paths():
    for descriptor in os.listdir("/proc/self/fd"):  # noqa: PTH208
        with suppress(OSError):
            if not (path := Path(f"/proc/self/fd/{descriptor}").readlink()).is_dir():
                yield path


def keep_open_files_in_place(monkeypatch):
    """No open file can be renamed, replaced or deleted, nor any folder that holds one. Nor does rename replace."""

    def guarded(name):
        real = getattr(os, name)

        def call(*paths, **options):
            folder = f"/proc/self/fd/{options['dir_fd']}" if options.get("dir_fd") else "."
            whole = [Path(folder, path).parent.resolve() / Path(path).name for path in paths]
            # filelock deletes its file while it is open only where the system allows that.
            if any(held.is_relative_to(path) and held.name != "lock" for held in _open_paths() for path in whole):
                raise PermissionError(errno.EACCES, "It is being used by another process", os.fspath(paths[0]))
            if name == "rename" and whole[0] != whole[1] and whole[1].exists():
                raise FileExistsError(errno.EEXIST, "That file already exists", os.fspath(paths[0]))
            return real(*paths, **options)

        return call

    for name in ("rename", "replace", "unlink", "remove"):
        monkeypatch.setattr(os, name, guarded(name))
