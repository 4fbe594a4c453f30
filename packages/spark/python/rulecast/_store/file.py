"""A store in a folder."""

from __future__ import annotations

import errno
import os
import sys
import time
from collections.abc import Iterator
from typing import BinaryIO

from .location import Location
from .store import CHUNK_BYTES

# About five seconds in all.
_IN_USE_WAITS = [min(2**tries, 100) / 1000 for tries in range(1, 55)]


class Driver:
    def __init__(self, location: Location, _timeout: float) -> None:
        self._root = location.path

    def download(self, key: str) -> Iterator[bytes] | None:
        try:
            return _chunks(_open_when_free(os.path.join(self._root, key)))
        except (FileNotFoundError, IsADirectoryError):
            return None

    def explain(self, error: Exception) -> tuple[str, str]:
        if isinstance(error, PermissionError):
            return "STORE_DENIED", "Check the folder's permissions."
        if isinstance(error, NotADirectoryError):
            return "STORE_NOT_FOUND", "A store is a folder, and this path is a file."
        return "STORE_UNAVAILABLE", "Check the disk, then try again."


def _open_when_free(path: str) -> BinaryIO:
    """Windows refuses for a moment to open a file that is being replaced, with the error for a lack of permission."""
    for wait in _IN_USE_WAITS:
        try:
            return open(path, "rb")
        except OSError as error:
            denied_on_windows = isinstance(error, PermissionError) and sys.platform == "win32"
            if not denied_on_windows and error.errno != errno.EBUSY:
                raise
        time.sleep(wait)
    return open(path, "rb")


def _chunks(file: BinaryIO) -> Iterator[bytes]:
    with file:
        while chunk := file.read(CHUNK_BYTES):
            yield chunk
