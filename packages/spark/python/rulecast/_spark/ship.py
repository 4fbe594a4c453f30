"""Gets the runtime and a bundle to the executors, on classic Spark and on Spark Connect."""

from __future__ import annotations

import atexit
import io
import os
import pickle
import pkgutil
import shutil
import tempfile
import threading
import zipfile
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from hashlib import sha256
from importlib import resources
from operator import attrgetter
from typing import Any, cast

from .._bundle.bundle import Bundle

_PACKAGE = __name__.partition(".")[0]
_BUNDLE_FILE = "bundle.pickle"
_lock = threading.Lock()
#: Session and file name. Spark refuses, or warns of, a file that is added twice.
_shipped: set[tuple[str, str]] = set()


def ship(spark: Any, bundle: Bundle) -> Callable[[], Bundle]:
    """Returns a small picklable function, which gives the bundle on an executor."""
    runtime = _zip_of(dict(_runtime_files(resources.files(_PACKAGE), _PACKAGE)))
    runtime_name = f"{_PACKAGE}-{sha256(runtime).hexdigest()[:16]}.zip"
    if not type(spark).__module__.startswith("pyspark.sql.connect"):
        context = spark.sparkContext
        _add(f"{context.applicationId}@{context.startTime}", runtime_name, runtime, context.addPyFile)
        return partial(attrgetter("value"), context.broadcast(bundle))

    # Connect has no broadcast. As an artifact the bundle is sent once, in chunks, and not with every plan and task.
    add = partial(spark.addArtifacts, pyfile=True)
    pickled = pickle.dumps(bundle, protocol=4)
    package = f"{_PACKAGE}_bundle_{sha256(pickled).hexdigest()[:32]}"
    archive = _zip_of({f"{package}/__init__.py": b"", f"{package}/{_BUNDLE_FILE}": pickled})
    _add(spark.session_id, runtime_name, runtime, add)
    _add(spark.session_id, f"{package}.zip", archive, add)
    return partial(_read_artifact, package)


def _read_artifact(package: str) -> Bundle:
    return cast(Bundle, pickle.loads(pkgutil.get_data(package, _BUNDLE_FILE) or b""))


def _add(session: str, name: str, content: bytes, add: Callable[[str], None]) -> None:
    with _lock:
        if (session, name) in _shipped:
            return
        path = os.path.join(_staging_folder(), name)
        if not os.path.exists(path):
            with open(path, "wb") as file:
                file.write(content)
        add(path)
        _shipped.add((session, name))


@cache
def _staging_folder() -> str:
    # The driver serves these files to executors that join later, so they stay until the process ends.
    folder = tempfile.mkdtemp(prefix="rulecast-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _runtime_files(folder: Any, prefix: str) -> Iterator[tuple[str, bytes]]:
    """Works whether this package was imported from a folder or from a zip."""
    for entry in folder.iterdir():
        if entry.is_dir():
            yield from _runtime_files(entry, f"{prefix}/{entry.name}")
        elif entry.name.endswith(".py"):
            yield f"{prefix}/{entry.name}", entry.read_bytes()


def _zip_of(files: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in sorted(files):
            archive.writestr(zipfile.ZipInfo(name), files[name], zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
