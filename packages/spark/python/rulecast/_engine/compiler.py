"""Compiles the decisions of one bundle, each once, on first use."""

from __future__ import annotations

import json
import threading
import zlib
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from .._bundle.bundle import Bundle
from .._errors import RulecastError
from .._source.text import parse_json
from .compiled import Compiled, invalid_decision
from .front_end import Findings, engine_traits, examine

#: The engine passes on only the text of a callback's exception, so the exception itself waits here.
last_failure = threading.local()


class Compiler:
    def __init__(self, bundle: Bundle, timeout_ms: float) -> None:
        self.bundle = bundle
        #: The parts of each template in a custom node's config, or None if it has an unclosed {{.
        self.templates: dict[str, list[dict[str, Any]] | None] = {}
        #: By the source of each expression in those, what the engine is to render.
        self.placeholders: dict[str, dict[str, Any]] = {}
        self._timeout_ms = timeout_ms
        # Failures are kept too, or each row would pay for them again.
        self._by_spelling: dict[str, Compiled | RulecastError] = {}
        self._adopted: dict[str, Findings] = {}

    def get(self, key: str) -> Compiled:
        found = self._by_spelling.get(key) if isinstance(key, str) else None
        if found is None:
            own_key = self.bundle.resolve(key)
            self._compile([own_key])
            found = self._by_spelling[key] = self._by_spelling[own_key]
        if isinstance(found, RulecastError):
            raise found.with_traceback(None)
        return found

    def load(self, key: str) -> Any:
        """The engine's loader."""
        try:
            if key in self._by_spelling:
                return self.get(key).content
            # The front end runs in the engine, which can't be entered again from the thread of its own callback.
            with ThreadPoolExecutor(1) as thread:
                return thread.submit(self.get, key).result().content
        except RulecastError as error:
            last_failure.loader = error
            raise

    def reached_from(self, entry: Compiled) -> list[Compiled]:
        """`entry`, and what its decision nodes lead to. One that does not load fails a call only if that reaches it."""
        reached = {entry.key: entry}
        level = [entry]
        while level:
            keys = {}
            for spelling in (key for compiled in level for key in compiled.calls):
                with suppress(RulecastError):
                    keys[spelling] = self.bundle.resolve(spelling)
            self._compile(keys.values())
            self._by_spelling.update({spelling: self._by_spelling[key] for spelling, key in keys.items()})
            found = [self._by_spelling[key] for key in dict.fromkeys(keys.values()) if key not in reached]
            level = [compiled for compiled in found if isinstance(compiled, Compiled)]
            reached.update({compiled.key: compiled for compiled in level})
        return list(reached.values())

    def export_findings(self, key: str) -> bytes:
        """For `adopt_findings`, so that executors need not run the front end for what the driver has read."""
        findings = {compiled.key: compiled.findings for compiled in self.reached_from(self.get(key))}
        return zlib.compress(json.dumps([engine_traits(), findings]).encode())

    def adopt_findings(self, key: str, exported: bytes) -> None:
        if key not in self._by_spelling:
            traits, findings = json.loads(zlib.decompress(exported))
            # A Spark Connect client may have another engine than its cluster.
            if traits == engine_traits():
                self._adopted.update(findings)

    def _compile(self, keys: Iterable[str]) -> None:
        documents = {}
        for key in dict.fromkeys(key for key in keys if key not in self._by_spelling):
            try:
                documents[key] = parse_json(self.bundle.decisions[key].decode("utf-8-sig"), key)
            except (RulecastError, ValueError) as error:
                self._by_spelling[key] = invalid_decision(key, getattr(error, "message", str(error)))
        findings = {key: self._adopted[key] for key in documents if key in self._adopted}
        if unread := [key for key in documents if key not in findings]:
            texts = [self.bundle.decisions[key].decode("utf-8-sig") for key in unread]
            findings.update(zip(unread, examine(texts, self._timeout_ms), strict=True))
        for key, found in findings.items():
            self.templates.update(found["templates"])
            self.placeholders.update({placeholder["source"]: placeholder for placeholder in found["placeholders"]})
            try:
                self._by_spelling[key] = Compiled(key, documents[key], found)
            except RulecastError as error:
                self._by_spelling[key] = error
