"""Azure Blob Storage."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from functools import cached_property
from typing import Any, cast
from urllib.parse import urlsplit

from .._errors import RulecastError, import_optional
from .location import Location
from .store import object_name

_RANGE_BYTES = 4 * 1024 * 1024


class Driver:
    def __init__(self, location: Location, timeout: float) -> None:
        self._location = location
        self._service = import_optional("azure.storage.blob", "azure-storage-blob", "An Azure store").BlobServiceClient
        self._options = {
            "retry_total": 0,
            "connection_timeout": timeout,
            "read_timeout": timeout,
            "max_single_get_size": _RANGE_BYTES,
        }

    @cached_property
    def client(self) -> Any:
        """A URL that names an account always goes to that account, and the variables' secrets go only to theirs."""
        host, sas = self._location.host, self._location.query
        if text := _variable("CONNECTION_STRING"):
            client = self._from_connection_string(text)
            if not host or _is_account_at(host, client):
                return self._service(client.url.partition("?")[0], sas, **self._options) if sas else client

        named = _variable("ACCOUNT").lower()
        account = host.partition(".")[0] or named
        if not re.fullmatch(r"[a-z0-9]+", account):
            message = (
                "An az:// URL needs a storage account. Set AZURE_STORAGE_CONNECTION_STRING, or AZURE_STORAGE_ACCOUNT "
                "to the account's bare name, or use abfss://container@account.dfs.core.windows.net/prefix."
            )
            raise RulecastError("STORE_DENIED", message)
        endpoint = f"https://{host or f'{account}.blob.core.windows.net'}"
        credential = sas or (_secret_of(account) if named in ("", account) else None)
        if not credential:
            purpose = f"Signing in to {endpoint} with no connection string, key or SAS token for it"
            credential = import_optional("azure.identity", "azure-identity", purpose).DefaultAzureCredential()
        return self._service(endpoint, credential, **self._options)

    def _from_connection_string(self, text: str) -> Any:
        try:
            return self._service.from_connection_string(text, **self._options)
        except ValueError:
            fix = "Copy it whole from the account's access keys, and quote it in a shell."
            raise RulecastError("STORE_DENIED", f"AZURE_STORAGE_CONNECTION_STRING is malformed. {fix}") from None

    def download(self, key: str) -> Iterable[bytes] | None:
        blob = self.client.get_blob_client(self._location.bucket, object_name(self._location, key))
        try:
            return cast(Iterable[bytes], blob.download_blob().chunks())
        except Exception as error:
            if getattr(error, "error_code", None) == "BlobNotFound":
                return None
            raise

    def explain(self, error: Exception) -> tuple[str, str] | None:
        status, reason = getattr(error, "status_code", None), getattr(error, "error_code", None)
        if status in (401, 403) or reason == "PublicAccessNotPermitted":
            role = "Reading needs the role Storage Blob Data Reader."
            return "STORE_DENIED", f"Check that the key or SAS token is right and has not expired. {role}"
        if type(error).__name__ in ("ClientAuthenticationError", "CredentialUnavailableError"):
            return "STORE_DENIED", (
                'Run "az login", give the machine a managed identity, or set AZURE_STORAGE_CONNECTION_STRING '
                "or AZURE_STORAGE_SAS_TOKEN for this account."
            )
        if status == 404 or reason in ("InvalidResourceName", "ContainerBeingDeleted"):
            return "STORE_NOT_FOUND", "Check the names of the account and the container."
        if status == 409:
            return "STORE_DENIED", "Check the blob's access tier."
        return None


def _variable(name: str) -> str:
    return os.environ.get(f"AZURE_STORAGE_{name}", "").strip()


def _secret_of(account: str) -> object:
    key = _variable("KEY")
    return _variable("SAS_TOKEN").removeprefix("?") or (key and {"account_name": account, "account_key": key})


def _is_account_at(host: str, client: Any) -> bool:
    """An emulator or a custom domain is known by name alone."""

    def plain(name: str) -> str:
        return name.replace(".privatelink.", ".").replace(".dfs.", ".blob.")

    actual = plain(urlsplit(client.url).hostname or "")
    return actual == plain(host) if ".blob." in actual else bool(client.account_name == host.partition(".")[0])
