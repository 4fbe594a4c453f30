"""What every store shares: a deadline, a size cap, retries, and errors free of secrets."""

from __future__ import annotations

import importlib
import queue
import threading
import time
from collections.abc import Iterable
from typing import Protocol, cast

from .._errors import RulecastError
from .._limits import Limits
from .location import Location

CHUNK_BYTES = 256 * 1024
_SLOWEST_BYTES_PER_SECOND = 256 * 1024
_RETRY_WAITS = (0.2, 1.0)
_OUTAGE = ("STORE_UNAVAILABLE", "Check the network and the endpoint, then try again.")


class Driver(Protocol):
    """The vendor's half of a store. Each kind of location has a module with a class of this name."""

    def download(self, key: str) -> Iterable[bytes] | None:
        """The object under the location, or the location itself for "". None if it does not exist."""

    def explain(self, error: Exception) -> tuple[str, str] | None:
        """A vendor error's code, with a sentence on the fix. Anything else counts as an outage."""


class Store:
    def __init__(self, location: Location, limits: Limits, timeout_ms: float) -> None:
        self.location = location
        self.limits = limits
        self._timeout_ms = timeout_ms
        module = importlib.import_module(f".{location.kind}", __package__)
        # The deadline reports a stall. The driver's own, longer timeout only lets the abandoned thread end.
        self._driver = cast(Driver, module.Driver(location, timeout_ms / 1000 + 5))

    def name_of(self, key: str) -> str:
        return f"{self.location}/{key}" if key else str(self.location)

    def get(self, key: str, limit: str) -> bytes | None:
        """An object of at most the limit of that name, or None. An outage or a denial is never taken for absence."""
        for wait in _RETRY_WAITS:
            try:
                return self._get_in_time(key, limit)
            except RulecastError as error:
                if error.code != "STORE_UNAVAILABLE":
                    raise
            time.sleep(wait)
        return self._get_in_time(key, limit)

    def _get_in_time(self, key: str, limit: str) -> bytes | None:
        # The SDKs' own timeouts are per socket read, and miss credential look-ups, so a thread does the work.
        pieces: queue.SimpleQueue[bytes | bool | RulecastError] = queue.SimpleQueue()
        threading.Thread(target=lambda: pieces.put(self._download(key, limit, pieces)), daemon=True).start()
        deadline = time.monotonic() + self._timeout_ms / 1000
        chunks: list[bytes] = []
        while True:
            try:
                piece = pieces.get(timeout=max(deadline - time.monotonic(), 0))
            except queue.Empty:
                advice = "Check the network and the endpoint, or raise store_timeout_ms."
                message = f"Could not read {self.name_of(key)} within {self._timeout_ms} ms. {advice}"
                raise RulecastError("STORE_TIMEOUT", message) from None
            if isinstance(piece, RulecastError):
                raise piece
            if isinstance(piece, bool):
                return b"".join(chunks) if piece else None
            chunks.append(piece)
            deadline += len(piece) / _SLOWEST_BYTES_PER_SECOND

    def _download(
        self, key: str, limit: str, pieces: queue.SimpleQueue[bytes | bool | RulecastError]
    ) -> bool | RulecastError:
        """Whether the object exists, or the error. That has no cause: SDK errors can quote credentials."""
        try:
            body = self._driver.download(key)
            room = getattr(self.limits, limit)
            for chunk in body or ():
                room -= len(chunk)
                if room < 0:
                    return self.limits.exceeded(self.name_of(key), limit)
                pieces.put(chunk)
        except RulecastError as error:
            return error
        except Exception as error:
            code, advice = self._driver.explain(error) or _OUTAGE
            reason = (str(error) or type(error).__name__).partition("\n")[0].rstrip(".")
            return RulecastError(code, f"Could not read {self.name_of(key)}: {reason}. {advice}")
        return body is not None


def explain_refusal(status: object, suspects: str) -> tuple[str, str] | None:
    """For a 4xx that a driver knows no more about. The server was reached and said no, so it is no outage."""
    if not isinstance(status, int) or not 400 <= status <= 499 or status in (408, 429):
        return None
    if status == 407:
        return "STORE_DENIED", "The proxy wants a login: put user:password@ in the proxy's URL."
    advice = f"The server refused the request itself ({status}), so trying again will not help. Check {suspects}."
    return "STORE_DENIED", advice


def object_name(location: Location, key: str) -> str:
    return "/".join(part for part in (location.path, key) if part)
