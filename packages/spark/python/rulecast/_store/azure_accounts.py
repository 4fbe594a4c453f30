"""Which Azure account a host, a connection string or an endpoint stands for. The rules are Node's."""

from __future__ import annotations

import re
from typing import NamedTuple
from urllib.parse import urlsplit

from .._errors import RulecastError


class Account(NamedTuple):
    #: With no SAS token.
    url: str
    name: str


def primary_of(host: str) -> str:
    """The host itself, unless it is the read-only replica of a geo-redundant account."""
    label, dot, rest = host.partition(".")
    return label.removesuffix("-secondary") + dot + rest


def account_name_at(host: str) -> str:
    """The name that signs requests to a host. A replica has the name, and the keys, of its primary."""
    return primary_of(host).partition(".")[0]


def is_account_at(host: str, account: Account) -> bool:
    """An emulator or a custom domain is known by name alone."""

    def plain(name: str) -> str:
        return name.replace(".privatelink.", ".").replace(".dfs.", ".blob.")

    actual = plain(urlsplit(account.url).hostname or "")
    return actual == plain(host) if ".blob." in actual else account.name == host.partition(".")[0]


def to_secondary(text: str, account: Account, host: str) -> str:
    """A connection string of an account, turned to that account's replica at `host`."""
    fields = [field.strip() for field in text.split(";") if field.strip()]
    stated = [field.partition("=")[2] for field in fields if field.lower().startswith("blobsecondaryendpoint=")]
    # An emulator has the account in its path, and the replica beside it.
    is_emulator = urlsplit(account.url).path.rstrip("/") == f"/{account.name}"
    derived = f"{account.url.rstrip('/')}-secondary" if is_emulator else f"https://{host}"
    kept = [field for field in fields if not re.match(r"Blob(Secondary)?Endpoint=", field, re.IGNORECASE)]
    return ";".join([*kept, f"BlobEndpoint={next(filter(None, stated), derived)}"])


def account_at_endpoint(text: str, named: str) -> Account | None:
    """The account at AZURE_STORAGE_SERVICE_ENDPOINT, which is how the Azure CLI too is sent to a sovereign cloud.

    It may be set there for a queue or for another account than the one `named`, and is then passed over.
    """
    if not text:
        return None
    parts = re.fullmatch(r"(https?)://([\w.:\[\]-]+)((?:/[^?#\s]*?)?)/*", text, re.IGNORECASE)
    if not parts:
        fix = "Write it as https://account.blob.core.usgovcloudapi.net, with no token."
        raise RulecastError("STORE_DENIED", f"AZURE_STORAGE_SERVICE_ENDPOINT is not an account's URL. {fix}")
    host, path = parts[2].lower().replace(".dfs.", ".blob.", 1), parts[3].rstrip("/")
    if re.match(r"[^.]+\.(queue|table|file)\.", host):
        return None
    own = account_name_at(host if ".blob." in host else path[1:])
    if named and own and named != own:
        return None
    return Account(f"{parts[1].lower()}://{host}{path}", own or named)


def owns_secrets(host: str, named: str, endpoint: str) -> bool:
    """Whether the variables' token and key are for the account at `host`. A name can be two owners' in two clouds."""
    if named and named != account_name_at(host):
        return False
    parts = re.match(r"\w+://([\w.-]+\.(?:blob|dfs)\.[\w.-]+)", endpoint.lower())
    if not parts or (named and named != account_name_at(parts[1])):
        return True
    return is_account_at(primary_of(host), Account(f"https://{primary_of(parts[1])}", ""))
