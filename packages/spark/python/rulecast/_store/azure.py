"""Azure Blob Storage."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from functools import cached_property
from typing import Any, cast

from .._errors import RulecastError, import_optional
from .azure_accounts import (
    Account,
    account_at_endpoint,
    account_name_at,
    is_account_at,
    owns_secrets,
    primary_of,
    to_secondary,
)
from .location import Location
from .store import explain_refusal, object_name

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
        if client := self._by_connection_string(host):
            return self._service(client.url.partition("?")[0], sas, **self._options) if sas else client

        named = _variable("ACCOUNT").lower()
        # A URL that names its account needs no endpoint, so a variable meant for other tools can't get in its way.
        placed = None if host else account_at_endpoint(_variable("SERVICE_ENDPOINT"), named)
        account = placed.name if placed else account_name_at(host) or named
        if not re.fullmatch(r"[a-z0-9]+", account):
            message = (
                "An az:// URL needs a storage account. Set AZURE_STORAGE_CONNECTION_STRING, or AZURE_STORAGE_ACCOUNT "
                "to the account's bare name, or use abfss://container@account.dfs.core.windows.net/prefix."
            )
            raise RulecastError("STORE_DENIED", message)
        endpoint = placed.url if placed else f"https://{host or f'{account}.blob.core.windows.net'}"
        has_secrets = not host or owns_secrets(host, named, _variable("SERVICE_ENDPOINT"))
        credential = sas or (_secret_of(account) if has_secrets else None)
        if not credential:
            purpose = f"Signing in to {endpoint} with no connection string, key or SAS token for it"
            credential = import_optional("azure.identity", "azure-identity", purpose).DefaultAzureCredential()
        return self._service(endpoint, credential, **self._options)

    def _by_connection_string(self, host: str) -> Any:
        """A client that reaches `host`, or None if there is no connection string for that account."""
        if not (text := _variable("CONNECTION_STRING")):
            return None
        client = self._from_connection_string(text)
        account = Account(client.url.partition("?")[0], client.account_name or "")
        if not host or is_account_at(host, account):
            return client
        if is_account_at(primary_of(host), account):
            return self._from_connection_string(to_secondary(text, account, host))
        return None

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
        # A blob that was replaced in mid-download is a 412, and reading again mends that.
        if status == 412:
            return None
        return explain_refusal(status, "the URL, the SAS token's form, and the account's settings")


def _variable(name: str) -> str:
    return os.environ.get(f"AZURE_STORAGE_{name}", "").strip()


def _secret_of(account: str) -> object:
    key = _variable("KEY")
    return _variable("SAS_TOKEN").removeprefix("?") or (key and {"account_name": account, "account_key": key})
