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
from .faults import Contract
from .front_end import Findings, engine_traits, examine, infer_contract, translate
from .generated import STRICT

#: The engine passes on only the text of a callback's exception, so the exception itself waits here.
last_failure = threading.local()
_KEPT_PLANS = 32


class Compiler:
    """A key that starts with STRICT means the strict form of that decision, which rehearses its cells."""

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
        self._contracts: dict[str, Contract] = {}
        self._plans: dict[str, dict[str, Any]] = {}

    def get(self, key: str) -> Compiled:
        found = self._by_spelling.get(key) if isinstance(key, str) else None
        if found is None:
            own_key = self._resolve(key)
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
        reached = {entry.form: entry}
        level = [entry]
        while level:
            keys = {}
            for spelling in (key for compiled in level for key in compiled.calls):
                with suppress(RulecastError):
                    keys[spelling] = self._resolve(spelling)
            self._compile(keys.values())
            self._by_spelling.update({spelling: self._by_spelling[key] for spelling, key in keys.items()})
            found = [self._by_spelling[key] for key in dict.fromkeys(keys.values()) if key not in reached]
            level = [compiled for compiled in found if isinstance(compiled, Compiled)]
            reached.update({compiled.form: compiled for compiled in level})
        return list(reached.values())

    def contract_of(self, entry: Compiled) -> Contract:
        if entry.key not in self._contracts:
            self._contracts[entry.key] = infer_contract(*self._sources(entry.key))
        return self._contracts[entry.key]

    def plan_of(self, key: str, request: dict[str, Any]) -> dict[str, Any]:
        """A stream asks for the same plan in every batch."""
        identity = json.dumps([key, request])
        plan = self._plans.pop(identity, None)
        if plan is None:
            entry = self.get(key)
            # It would double the time for a large table, and only explains the failures of expressions.
            kinds = {node["type"] for one in self.reached_from(entry) for node in one.nodes.values()}
            contract = self.contract_of(entry) if request["isStrict"] or "expressionNode" in kinds else None
            plan = translate(*self._sources(key), request | {"contract": contract})
        self._plans[identity] = plan
        for oldest in list(self._plans)[:-_KEPT_PLANS]:
            self._plans.pop(oldest, None)
        return plan

    def _sources(self, key: str) -> tuple[dict[str, str], dict[str, str]]:
        """The text of a decision and of all that it calls, and the key for each spelling of one."""
        reached = self.reached_from(self.get(key))
        known = {spelling: self._by_spelling.get(spelling) for one in reached for spelling in one.calls}
        keys = {spelling: one.key for spelling, one in known.items() if isinstance(one, Compiled)}
        return {one.key: self._text(one.key) for one in reached}, keys

    def export_findings(self, key: str, strict: bool = False) -> bytes:
        """For `adopt_findings`, so that executors need not run the front end for what the driver has read."""
        entries = [self.get(form) for form in [key, STRICT + key][: 1 + strict]]
        findings = {compiled.form: compiled.findings for entry in entries for compiled in self.reached_from(entry)}
        contracts = {key: self.contract_of(entries[0])} if strict else {}
        return zlib.compress(json.dumps([engine_traits(), findings, contracts]).encode())

    def adopt_findings(self, key: str, exported: bytes, strict: bool = False) -> None:
        if (STRICT * strict + key) not in self._by_spelling:
            traits, findings, contracts = json.loads(zlib.decompress(exported))
            # A Spark Connect client may have another engine than its cluster.
            if traits == engine_traits():
                self._adopted.update(findings)
                self._contracts.update(contracts)

    def _resolve(self, spelling: str) -> str:
        if isinstance(spelling, str) and spelling.startswith(STRICT):
            return STRICT + self.bundle.resolve(spelling.removeprefix(STRICT))
        return self.bundle.resolve(spelling)

    def _text(self, key: str) -> str:
        return self.bundle.decisions[key.removeprefix(STRICT)].decode("utf-8-sig")

    def _compile(self, keys: Iterable[str]) -> None:
        documents = {}
        for key in dict.fromkeys(key for key in keys if key not in self._by_spelling):
            own_key = key.removeprefix(STRICT)
            try:
                documents[key] = parse_json(self._text(key), own_key)
            except (RulecastError, ValueError) as error:
                self._by_spelling[key] = invalid_decision(own_key, getattr(error, "message", str(error)))
        findings = {key: self._adopted[key] for key in documents if key in self._adopted}
        for strict in (False, True):
            if texts := {
                key: self._text(key) for key in documents if key not in findings and key.startswith(STRICT) == strict
            }:
                findings.update(zip(texts, examine(texts, self._timeout_ms, strict), strict=True))
        for key, found in findings.items():
            self.templates.update(found["templates"])
            self.placeholders.update({placeholder["source"]: placeholder for placeholder in found["placeholders"]})
            try:
                self._by_spelling[key] = Compiled(key, documents[key], found)
            except RulecastError as error:
                self._by_spelling[key] = error
