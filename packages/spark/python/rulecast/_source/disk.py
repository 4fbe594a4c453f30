"""A folder, a zip or one decision on the driver's disk."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterator
from functools import partial
from itertools import islice

from .._bundle.bundle import Bundle
from .._bundle.keys import to_key
from .._bundle.zip_directory import looks_like_zip
from .._errors import RulecastError
from .._limits import Limits
from .classify import SourceFile, is_hidden_name
from .scan import scan_files, scan_zip

_READ_ATTEMPTS = 5


def stat_source(path: str) -> os.stat_result:
    try:
        return os.stat(path)
    except OSError as error:
        raise _unreadable(path, error) from None


def read_path(path: str, limits: Limits) -> Bundle:
    stats = stat_source(path)
    if stat.S_ISDIR(stats.st_mode):
        return _read_folder(path, stats, limits)
    if not stat.S_ISREG(stats.st_mode):
        raise RulecastError("SOURCE_UNREADABLE", f"{path} is a pipe or a device. Save it to a file first.")
    file = _disk_file(path, os.path.basename(path), stats)
    if not path.lower().endswith(".zip") and not looks_like_zip(file.read(4)):
        return scan_files([file], path, limits, named=True)
    if file.size > limits.zip_bytes:
        raise limits.exceeded(path, "zip_bytes")
    return scan_zip(file.read(-1), path, limits)


def _read_folder(root: str, stats: os.stat_result, limits: Limits) -> Bundle:
    def scan(again: bool) -> Bundle:
        try:
            files = list(islice(_walk(root, "", [stats]), limits.entries + 1))
        except OSError as error:
            raise _unreadable(error.filename or root, error) from None
        if len(files) > limits.entries:
            raise limits.exceeded(f"The number of files in {root}", "entries")
        return scan_files(files, root, limits, quiet=again)

    # A folder that changed during the read could mix two sets of rules, so two reads in a row must agree.
    bundle = scan(again=False)
    for _ in range(_READ_ATTEMPTS):
        before, bundle = bundle, scan(again=True)
        if before.digest == bundle.digest:
            return bundle
    raise RulecastError(
        "SOURCE_UNREADABLE", f"{root} kept changing while it was read. Try again when nothing is writing to it."
    )


def _walk(folder: str, prefix: str, ancestors: list[os.stat_result]) -> Iterator[SourceFile]:
    """Follows links. A hidden folder is listed by its name alone."""
    for name in os.listdir(folder):
        path = os.path.join(folder, name)
        stats = None if is_hidden_name(name) else _stat_or_nothing(path)
        if stats is None or stat.S_ISREG(stats.st_mode):
            yield _disk_file(path, prefix + name, stats)
        # A link to an ancestor would repeat its files for ever.
        elif stat.S_ISDIR(stats.st_mode) and not any(os.path.samestat(stats, seen) for seen in ancestors):
            yield from _walk(path, f"{prefix}{name}/", [*ancestors, stats])


def _stat_or_nothing(path: str) -> os.stat_result | None:
    try:
        return os.stat(path)
    except FileNotFoundError:
        return None


def _disk_file(path: str, relative: str, stats: os.stat_result | None) -> SourceFile:
    # Names are UTF-8 whatever the locale, so that one folder has one digest.
    raw = os.fsencode(relative)
    name = raw.decode("utf-8", "backslashreplace")
    if name.encode() != raw and not is_hidden_name(os.path.basename(path)):
        raise RulecastError("INVALID_PATH", f'The name "{name}" is not valid UTF-8. Rename it.')
    return SourceFile(to_key(name), stats.st_size if stats else 0, partial(_read, path))


def _read(path: str, at_least: int) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read(at_least)
    except OSError as error:
        raise _unreadable(path, error) from error


def _unreadable(path: str, error: OSError) -> RulecastError:
    if isinstance(error, (FileNotFoundError, NotADirectoryError)):
        return RulecastError("SOURCE_NOT_FOUND", f"{path} does not exist, or is a link to nothing. Check the path.")
    message = f"Could not read {path} ({error.strerror}). Check its kind and its permissions."
    return RulecastError("SOURCE_UNREADABLE", message)
