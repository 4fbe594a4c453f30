"""Paths and URLs, which mean here what they mean in Node."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from urllib.parse import quote, urlsplit
from urllib.request import url2pathname

from .._bundle.keys import CONTROL
from .._errors import RulecastError

_FLAGS = re.IGNORECASE | re.ASCII
_URL_PARTS = re.compile(r"([a-z][a-z0-9+.-]+)://([^/?]*)([^?]*)(?:\?(.*))?", _FLAGS | re.DOTALL)
_MANGLED_URL = re.compile(r"://|\?\w[\w-]*=|^(gcs:|(s3a?|gs|az|https?)//)", _FLAGS)
_BUCKET = re.compile(r"[a-z0-9][\w.-]*", _FLAGS)
_CONTAINER = re.compile(r"([a-z0-9$][a-z0-9-]*)(?:@([a-z0-9]+(?:-secondary)?(?:\.[a-z0-9-]+)+))?", _FLAGS)
_FORMS = "a path, file://, s3://bucket/prefix, gs://bucket/prefix, az://container/prefix or https://"
# What a browser leaves unescaped, so that a presigned URL is requested as it was signed.
_URL_SAFE = "!$%&'()*+,/:;=?@[]|~^"


@dataclass(frozen=True)
class Location:
    #: "file", "http", "s3", "gcs" or "azure".
    kind: str
    #: In the clouds, with no slash at either end. For http, escaped and as given.
    path: str
    #: Or the Azure container.
    bucket: str = ""
    #: The Blob endpoint's host where the URL names an account, or the origin of an http URL.
    host: str = ""
    #: A SAS token, or the query of an http URL.
    query: str = field(default="", repr=False)
    #: The `user:password` of an http URL.
    login: str = field(default="", repr=False)

    def __str__(self) -> str:
        """A URL or path that holds no secret."""
        if self.kind == "file":
            return self.path
        if self.kind == "http":
            return self.host + self.path.rstrip("/")
        scheme = {"s3": "s3", "gcs": "gs", "azure": "az"}[self.kind]
        root = f"wasbs://{self.bucket}@{self.host}" if self.host else f"{scheme}://{self.bucket}"
        return f"{root}/{self.path}" if self.path else root


def parse_location(text: str) -> Location:
    """Cloud paths are literal, as the vendors' own tools take them: `%20` is three characters."""
    url = text.strip().strip("\ufeff")
    parts = _URL_PARTS.fullmatch(url)
    if not parts:
        return _parse_path(text, url)
    scheme, authority, raw_path, query = parts[1].lower(), parts[2], parts[3], parts[4]
    if scheme in ("file", "http", "https"):
        try:
            return _parse_file_url(url) if scheme == "file" else _parse_web_url(url)
        except ValueError:
            form = "file:///absolute/path" if scheme == "file" else f"{scheme}://host/path"
            raise _invalid(scheme, f"is malformed. Write {form}") from None

    segments = [part for part in raw_path.split("/") if part]
    if any(part in (".", "..") or "\\" in part or CONTROL.search(part) for part in segments):
        raise _invalid(scheme, 'has ".", "..", a backslash or a control character in its path. Write the path plainly')
    path = "/".join(segments)
    if scheme in ("az", "abfs", "abfss", "wasb", "wasbs"):
        return _parse_azure(scheme, authority, path, query or "")
    if scheme not in ("s3", "s3a", "gs"):
        raise _invalid(scheme, f"is of no kind that Rulecast reads. Use {_FORMS}")
    if not _BUCKET.fullmatch(authority) or query is not None:
        problem = f"must be {scheme}://bucket/prefix, with no query. Credentials come from the environment"
        raise _invalid(scheme, problem)
    return Location("gcs" if scheme == "gs" else "s3", path, authority)


def _parse_path(path: str, trimmed: str) -> Location:
    if not trimmed:
        raise RulecastError("INVALID_URL", f"The location is empty. Give {_FORMS}.")
    if mistyped := re.match(r"(s3a?|gs|az|abfss?|wasbs?|https?):", trimmed, _FLAGS):
        raise _invalid(mistyped[1], f'must start with "{mistyped[1]}://"')
    if _MANGLED_URL.search(trimmed):
        message = f"The location is a URL that lacks its scheme, or has quotes around it. Give {_FORMS}."
        raise RulecastError("INVALID_URL", message)
    if re.search(r"(AccountKey|SharedAccessSignature)=", path, _FLAGS):
        fix = "Put it in AZURE_STORAGE_CONNECTION_STRING and give az://container/prefix."
        raise RulecastError("INVALID_URL", f"A connection string is not a location. {fix}")
    return Location("file", path)


def _parse_file_url(url: str) -> Location:
    parts = urlsplit(url)
    if parts.netloc.lower() not in ("", "localhost") or "%2f" in parts.path.lower():
        raise ValueError
    return Location("file", url2pathname(_without_dots(parts.path)))


def _parse_web_url(url: str) -> Location:
    parts = urlsplit(url)
    name = (parts.hostname or "").encode("idna").decode()
    if not re.fullmatch(r"[\w.:-]+", name):
        raise ValueError
    port = "" if parts.port in (None, 80 if parts.scheme == "http" else 443) else f":{parts.port}"
    origin = f"{parts.scheme}://{f'[{name}]' if ':' in name else name}{port}"
    path, query = quote(_without_dots(parts.path), _URL_SAFE), quote(parts.query, _URL_SAFE)
    return Location("http", path, host=origin, query=query, login=parts.netloc.rpartition("@")[0])


def _without_dots(path: str) -> str:
    kept: list[str] = []
    for part in path.replace("\\", "/").split("/")[1:]:
        if part == "..":
            del kept[-1:]
        elif part != ".":
            kept.append(part)
    return "/" + "/".join(kept)


def _parse_azure(scheme: str, authority: str, path: str, sas: str) -> Location:
    parts = _CONTAINER.fullmatch(authority)
    if not parts or (scheme != "az" and not parts[2]):
        form = "container" if scheme == "az" else "container@account.blob.core.windows.net"
        raise _invalid(scheme, f"must be {scheme}://{form}/prefix")
    # A Data Lake account answers the Blob API on its `blob` host.
    return Location("azure", path, parts[1], (parts[2] or "").lower().replace(".dfs.", ".blob.", 1), sas)


def _invalid(scheme: str, problem: str) -> RulecastError:
    # The URL itself is left out: one that does not parse may hold a secret anywhere.
    return RulecastError("INVALID_URL", f"The {scheme}: URL {problem}.")
