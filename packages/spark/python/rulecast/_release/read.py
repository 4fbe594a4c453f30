"""From any source to one verified bundle."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from typing import NamedTuple

from .._bundle.bundle import Bundle
from .._bundle.zip import unzip_bundle
from .._errors import RulecastError
from .._limits import Limits
from .._source.disk import read_path, stat_source
from .._source.scan import scan_zip
from .._store.location import Location, parse_location
from .._store.store import Store
from .record import DIGEST, REF_NAME, open_record
from .signature import PublicKeys

DEFAULT_REF = "latest"

Source = str | os.PathLike[str] | Mapping[str, str]


class Release(NamedTuple):
    bundle: Bundle
    #: Holds no secret.
    source: str
    ref: str
    sequence: int | None = None


class Request(NamedTuple):
    ref: str
    public_keys: PublicKeys | None
    limits: Limits
    timeout_ms: float

    @property
    def pinned(self) -> bool:
        return bool(DIGEST.fullmatch(self.ref))


def check_ref(ref: object) -> None:
    if isinstance(ref, str) and (DIGEST.fullmatch(ref) or REF_NAME.fullmatch(ref)):
        return
    fix = 'Use up to 128 lower-case letters, digits, ".", "_" and "-", starting with a letter or digit.'
    if str(ref).startswith("sha256:"):
        fix = 'A digest is "sha256:" and all 64 hex digits.'
    raise RulecastError("INVALID_ARGUMENT", f"{json.dumps(str(ref))} is not a ref name. {fix}")


def locate(source: object) -> tuple[Location, bool]:
    """Where a source is, and whether it is a store."""
    said_zip = False
    if isinstance(source, Mapping) and "zip" in source:
        source, said_zip = source["zip"], True
    if not isinstance(source, (str, os.PathLike)):
        found = "None. Is an environment variable unset?" if source is None else f"a {type(source).__name__}."
        raise RulecastError("INVALID_ARGUMENT", f"Expected a path or a URL, but got {found}")
    location = parse_location(os.fsdecode(source))
    if location.kind == "file":
        root = os.path.abspath(location.path)
        marker, refs, bundles = (os.path.exists(os.path.join(root, n)) for n in ("rulecast.json", "refs", "bundles"))
        return Location("file", root), marker or (refs and bundles)
    if said_zip and not location.path:
        raise RulecastError("INVALID_URL", f"{location} names no zip. Add its path.")
    return location, not said_zip and not location.path.lower().endswith(".zip")


def read_release(location: Location, is_store: bool, request: Request) -> Release:
    if not is_store:
        return Release(_read_plain(location, request), str(location), request.ref)
    store = Store(location, request.limits, request.timeout_ms)
    digest, sequence = (request.ref, None) if request.pinned else _read_ref(store, request)
    key = f"bundles/{digest.removeprefix('sha256:')}.zip"
    data = store.get(key, "zip_bytes")
    if data is None:
        fix = "Check the digest, or publish the same rules again to restore it."
        raise RulecastError("BUNDLE_NOT_FOUND", f"{location} has no bundle {digest}. {fix}")
    return Release(unzip_bundle(data, digest, store.name_of(key), request.limits), str(location), request.ref, sequence)


def _read_ref(store: Store, request: Request) -> tuple[str, int]:
    key = f"refs/{request.ref}.json"
    data = store.get(key, "record_bytes")
    if data is None:
        fix = 'Check the URL and the ref ("rulecast ls" lists them), or publish to it first.'
        raise RulecastError("REF_NOT_FOUND", f'{store.location} has no ref "{request.ref}". {fix}')
    return open_record(data, store.name_of(key), request.ref, request.public_keys)


def _read_plain(location: Location, request: Request) -> Bundle:
    if location.kind == "file":
        stat_source(location.path)
    # A plain source has no records, so asking it for a ref or a signature must fail and not be ignored.
    if not request.pinned and request.public_keys is not None:
        fix = "Publish it with a signing key, or pin its digest."
        raise RulecastError("SIGNATURE_MISSING", f"{location} is not a store, so it can't be signed. {fix}")
    if not request.pinned and request.ref != DEFAULT_REF:
        fix = "Check the path, or leave the ref out."
        raise RulecastError("REF_NOT_FOUND", f'{location} is not a store, so it has no ref "{request.ref}". {fix}')

    bundle = read_path(location.path, request.limits) if location.kind == "file" else _fetch_zip(location, request)
    if request.pinned and bundle.digest != request.ref:
        message = f"{location} holds {bundle.digest}, not the pinned {request.ref}. Check both."
        raise RulecastError("DIGEST_MISMATCH", message)
    return bundle


def _fetch_zip(location: Location, request: Request) -> Bundle:
    data = Store(location, request.limits, request.timeout_ms).get("", "zip_bytes")
    if data is None:
        raise RulecastError("SOURCE_NOT_FOUND", f"There is no zip at {location}. Check the URL.")
    return scan_zip(data, str(location), request.limits)
