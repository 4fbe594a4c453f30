"""Amazon S3, or the compatible server that AWS_ENDPOINT_URL names."""

from __future__ import annotations

import os
from collections.abc import Iterable
from functools import cached_property
from typing import Any, cast

from .._errors import import_optional
from .location import Location
from .store import CHUNK_BYTES, explain_refusal, object_name

_SIGN_IN = "Set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or give the machine a role."
_BAD_CREDENTIALS = ("InvalidAccessKeyId", "SignatureDoesNotMatch", "ExpiredToken", "InvalidToken")
_NO_CREDENTIALS = ("Credential", "Token", "ProfileNotFound", "SSO")


class Driver:
    def __init__(self, location: Location, timeout: float) -> None:
        self._location = location
        self._timeout = timeout
        self._boto3 = import_optional("boto3", "boto3", "An s3:// store")
        self._config = import_optional("botocore.config", "boto3", "An s3:// store").Config

    @cached_property
    def _client(self) -> Any:
        # The store retries. boto3 finds the bucket's region, and uses path style for a custom endpoint, by itself.
        retries = {"total_max_attempts": 1}
        config = self._config(connect_timeout=self._timeout, read_timeout=self._timeout, retries=retries)
        # Node reads AWS_REGION, and boto3 only AWS_DEFAULT_REGION.
        return self._boto3.Session().client("s3", os.environ.get("AWS_REGION") or None, config=config)

    def download(self, key: str) -> Iterable[bytes] | None:
        client = self._client
        try:
            reply = client.get_object(Bucket=self._location.bucket, Key=object_name(self._location, key))
        except client.exceptions.NoSuchKey:
            return None
        return cast(Iterable[bytes], reply["Body"].iter_chunks(CHUNK_BYTES))

    def explain(self, error: Exception) -> tuple[str, str] | None:
        if any(word in type(error).__name__ for word in _NO_CREDENTIALS):
            return "STORE_DENIED", _SIGN_IN
        response = getattr(error, "response", None)
        if not isinstance(response, dict):
            return None
        name = response.get("Error", {}).get("Code")
        status = response.get("ResponseMetadata", {}).get("HTTPStatusCode")
        if name in _BAD_CREDENTIALS:
            return "STORE_DENIED", f"The credentials are wrong or have expired. {_SIGN_IN}"
        if name == "RequestTimeTooSkewed":
            return "STORE_DENIED", "Correct this machine's clock."
        if status in (401, 403):
            also = "Without s3:ListBucket, S3 gives the same answer for an object that does not exist."
            return "STORE_DENIED", f"Reading needs s3:GetObject. {also}"
        if status in (301, 404) or name == "InvalidBucketName":
            return "STORE_NOT_FOUND", "Check the bucket's name, and AWS_ENDPOINT_URL if it is set."
        if name == "RequestTimeout":
            return None
        return explain_refusal(status, "what the bucket requires (encryption, its KMS key), and the endpoint")
