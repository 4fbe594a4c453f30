"""A store in a folder."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import BinaryIO

from .location import Location
from .store import CHUNK_BYTES


class Driver:
    def __init__(self, location: Location, _timeout: float) -> None:
        self._root = location.path

    def download(self, key: str) -> Iterator[bytes] | None:
        try:
            return _chunks(open(os.path.join(self._root, key), "rb"))
        except (FileNotFoundError, IsADirectoryError):
            return None

    def explain(self, error: Exception) -> tuple[str, str]:
        if isinstance(error, PermissionError):
            return "STORE_DENIED", "Check the folder's permissions."
        if isinstance(error, NotADirectoryError):
            return "STORE_NOT_FOUND", "A store is a folder, and this path is a file."
        return "STORE_UNAVAILABLE", "Check the disk, then try again."


def _chunks(file: BinaryIO) -> Iterator[bytes]:
    with file:
        while chunk := file.read(CHUNK_BYTES):
            yield chunk
