"""The bundle that `rulecast spark --embed` writes beside the generated module."""

from __future__ import annotations

import pkgutil
from typing import NamedTuple

from .._bundle.zip import unzip_bundle
from .._errors import RulecastError
from .read import Release, Request


class Embedded(NamedTuple):
    module: str
    file: str
    digest: str
    ref: str
    sequence: int | None
    top_folder: str | None


def read_embedded(embedded: Embedded, request: Request) -> Release:
    again = 'Run "rulecast spark --embed" again'
    if request.ref not in (embedded.ref, embedded.digest):
        message = f'The embedded rules are "{embedded.ref}", not "{request.ref}". {again}, or give a source.'
        raise RulecastError("DIGEST_MISMATCH" if request.pinned else "REF_NOT_FOUND", message)
    if request.public_keys is not None and not request.pinned:
        message = f"Embedded rules carry no record to verify. {again} with --public-key, which verifies them there."
        raise RulecastError("SIGNATURE_MISSING", message)
    try:
        # Reads from a zip on the path as well as from a folder.
        data = pkgutil.get_data(embedded.module, embedded.file)
    except OSError:
        data = None
    if data is None:
        raise RulecastError("SOURCE_NOT_FOUND", f"{embedded.file} is not beside {embedded.module}.py. {again}.")
    bundle = unzip_bundle(data, embedded.digest, embedded.file, request.limits)
    return Release(bundle._replace(top_folder=embedded.top_folder), embedded.file, request.ref, embedded.sequence)
