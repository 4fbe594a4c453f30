"""Google Cloud Storage, or the emulator that STORAGE_EMULATOR_HOST names."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from .._errors import import_optional
from .location import Location
from .store import explain_refusal, object_name

_RANGE_BYTES = 4 * 1024 * 1024


class Driver:
    def __init__(self, location: Location, timeout: float) -> None:
        self._location = location
        self._call = {"timeout": timeout, "retry": None}
        self._sdk = import_optional("google.cloud.storage", "google-cloud-storage", "A gs:// store")

    @cached_property
    def _bucket(self) -> Any:
        emulator = os.environ.get("STORAGE_EMULATOR_HOST")
        options: dict[str, object] = {}
        if emulator and emulator.strip():
            # People leave the scheme out, or add the API's path, because some SDKs need it so.
            root = re.sub(r"(/storage/v1)?/*\Z", "", emulator.strip())
            endpoint = root if "://" in root else f"http://{root}"
            options = {"client_options": {"api_endpoint": endpoint}, "use_auth_w_custom_endpoint": False}
        elif emulator is not None:
            # The SDK takes a variable that is set but empty for an emulator with no address.
            options = {"client_options": {"api_endpoint": "https://storage.googleapis.com"}}
        return self._sdk.Client(project=None, **options).bucket(self._location.bucket)

    def download(self, key: str) -> Iterator[bytes] | None:
        blob = self._bucket.blob(object_name(self._location, key))
        try:
            blob.reload(**self._call)
        except Exception as error:
            if _status(error) != 404:
                raise
            if "No such object" not in str(error):
                self._assert_bucket_exists(blob.name)
            return None
        # `reload` pinned the generation, so the ranges can't mix two versions.
        pinned = self._bucket.blob(blob.name, generation=blob.generation)
        return (
            pinned.download_as_bytes(start=at, end=min(at + _RANGE_BYTES, blob.size) - 1, checksum=None, **self._call)
            for at in range(0, blob.size, _RANGE_BYTES)
        )

    def _assert_bucket_exists(self, prefix: str) -> None:
        try:
            next(iter(self._bucket.list_blobs(prefix=prefix, max_results=1, **self._call)), None)
        except Exception as error:
            # A reader need not be allowed to list, and only a bucket that exists can deny it.
            if _status(error) != 403:
                raise

    def explain(self, error: Exception) -> tuple[str, str] | None:
        status = _status(error)
        if status == 401 or type(error).__name__ in ("DefaultCredentialsError", "RefreshError"):
            return "STORE_DENIED", (
                'Run "gcloud auth application-default login", set GOOGLE_APPLICATION_CREDENTIALS to a key file, '
                "or give the machine a service account."
            )
        if status == 403:
            return "STORE_DENIED", "Reading needs roles/storage.objectViewer on the bucket."
        # A generation that was replaced in mid-download is a 404 too, and reading again mends that.
        if status == 404 and "alt=media" in str(error):
            return None
        if status == 404:
            return "STORE_NOT_FOUND", "Check the bucket's name, and STORAGE_EMULATOR_HOST if it is set."
        return explain_refusal(status, "the bucket's name and its settings, such as Requester Pays and encryption")


def _status(error: Exception) -> object:
    return getattr(error, "code", None)
