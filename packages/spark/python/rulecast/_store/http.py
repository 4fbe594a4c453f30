"""A store or a zip behind a web server or CDN. The URL's query, such as a SAS token, goes with every request."""

from __future__ import annotations

import base64
import gzip
from collections.abc import Iterator
from http.client import HTTPResponse
from urllib.error import HTTPError
from urllib.parse import unquote
from urllib.request import Request, urlopen

from .location import Location
from .store import CHUNK_BYTES, explain_refusal

# Cloudflare, among others, answers urllib's own User-Agent with 403.
_HEADERS = {"Cache-Control": "no-cache", "User-Agent": "rulecast"}


class Driver:
    def __init__(self, location: Location, timeout: float) -> None:
        self._location = location
        self._timeout = timeout

    def download(self, key: str) -> Iterator[bytes] | None:
        location = self._location
        url = f"{location}/{key}" if key else location.host + location.path
        request = Request(f"{url}?{location.query}" if location.query else url, headers=_HEADERS)
        if location.login:
            login = unquote(location.login if ":" in location.login else f"{location.login}:")
            # Unredirected, so that the password never follows a redirect to another host.
            request.add_unredirected_header("Authorization", f"Basic {base64.b64encode(login.encode()).decode()}")
        try:
            return _chunks(urlopen(request, timeout=self._timeout))
        except HTTPError as error:
            error.close()
            if error.code in (404, 410):
                return None
            raise

    def explain(self, error: Exception) -> tuple[str, str] | None:
        if not isinstance(error, HTTPError):
            return None
        if error.code not in (401, 403):
            return explain_refusal(error.code, "the URL, and what the server requires of a request")
        advice = "Check the credentials in the URL, which may have expired."
        return "STORE_DENIED", f"{advice} Some servers give the same answer for a missing file."


def _chunks(response: HTTPResponse) -> Iterator[bytes]:
    with response:
        if response.status != 200:
            raise ConnectionError(f"the server answered {response.status}")
        body = gzip.GzipFile(fileobj=response) if response.headers["Content-Encoding"] == "gzip" else response
        while chunk := body.read1(CHUNK_BYTES):
            yield chunk
        # A sized read takes a broken connection for the end.
        if response.length:
            raise ConnectionError(f"the download ended {response.length} bytes early")
