"""Writes the output of a live feed, which cannot be made again and so is never thrown away.

The output grows in a draft beside the final file, such as heard.live.csv for heard.csv. The draft
stays there if the process is killed.
"""

import os
import shutil
import tempfile
from contextlib import suppress
from itertools import count
from pathlib import Path

from .._base.errors import Error
from .output import check_replaceable, targets_of, writing


class Capture:
    """The output file of one live feed. Write to ``draft``, and then call `keep` or `discard`."""

    def __init__(self, path: Path, force: bool) -> None:
        self._path = path
        self._force = force
        self._target = targets_of([path])[path]
        check_replaceable(path, force)
        with writing(path):
            self._target.parent.mkdir(parents=True, exist_ok=True)
            self._found = _identity(self._target)
            self.draft = _new_file(self._target.parent, path)
            self._handle = self.draft.open("rb")  # reads it even if its folder is deleted

    def keep(self, may_replace: bool) -> Path:
        """Renames the draft to the final name, and returns the path that now holds the output.

        Without ``may_replace``, an existing file is left alone and the draft stays. If renaming
        fails, the `Error` names the draft.
        """
        with self._handle:
            if not os.path.lexists(self.draft):
                self._restore()
        try:
            with writing(self._path):
                if os.path.lexists(self._target):
                    if not may_replace:
                        return self.draft
                    if not self._force and _identity(self._target) != self._found:
                        raise Error(f"{self._path} was written by something else meanwhile.")
                if self._target.is_file():
                    shutil.copymode(self._target, self.draft)
                self.draft.replace(self._target)
        except Error as error:
            raise Error(f"{error}\nWhat was decoded is kept in {self.draft}.") from None
        return self._path

    def discard(self) -> None:
        self._handle.close()
        with suppress(OSError):
            self.draft.unlink()

    def _restore(self) -> None:
        """Copies a draft that was deleted or moved to the first folder that takes it."""
        for folder in (self._target.parent, Path(), Path(tempfile.gettempdir())):
            with suppress(OSError):
                copy = _new_file(folder, self._path)
                self._handle.seek(0)
                with copy.open("wb") as file:
                    shutil.copyfileobj(self._handle, file)
                self.draft = copy
                return
        raise Error(f"{self.draft} was deleted meanwhile, and no folder takes a copy of it.")


def _new_file(folder: Path, like: Path) -> Path:
    """Creates heard.live.csv for heard.csv, or heard.live-2.csv if that is taken."""
    numbers = count(2)
    path = folder / f"{like.stem}.live{like.suffix}"
    while True:
        try:
            path.touch(exist_ok=False)
        except FileExistsError:
            path = folder / f"{like.stem}.live-{next(numbers)}{like.suffix}"
        else:
            return path


def _identity(path: Path) -> tuple[int, int, int] | None:
    if not path.exists():
        return None
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns
