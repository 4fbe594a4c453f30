"""Compiles the decisions of one bundle, each once, on first use."""

from __future__ import annotations

import json
import re
import threading
from contextlib import suppress
from functools import cached_property
from hashlib import sha256
from itertools import chain
from typing import Any

from .._bundle.bundle import Bundle
from .._errors import RulecastError, import_optional
from .document import Document, Node, connected_nodes, content_of, read_document, records_in, separate_schema_ids
from .functions import guard_function
from .ranges import guard_ranges
from .self_reference import find_self_reference

_CALLS_OUT = re.compile(r"evaluate(?!Expression|UnaryExpression)|import\s*\(", re.IGNORECASE)
#: For a node's JSON, in which a line break is written with a letter.
_NUMBER_TO_TEXT = re.compile(r"string(\s|\\[nt])*\(|`|\{\{")
_ARITHMETIC = re.compile(r"[-+*/%^(]|\.\.")

#: The engine passes on only the text of a callback's exception, so the exception itself waits here.
last_failure = threading.local()


def load_zen() -> Any:
    return import_optional("zen", "zen-engine", "Evaluating decisions")


class Compiled:
    def __init__(self, key: str, text: bytes, timeout_ms: float) -> None:
        self.key = key
        self._zen = load_zen()
        self._is_line_2 = hasattr(self._zen.ZenEngine, "evaluate_batch")
        try:
            document = read_document(key, text)
            nodes = connected_nodes(document)
        except (RulecastError, ValueError, TypeError) as error:
            raise self._invalid(getattr(error, "message", str(error))) from None
        if "blocks" in document and not self._is_line_2:
            message = f'"{key}" is a policy, which needs version 2 of the ZEN engine. Run: pip install "zen-engine>=2"'
            raise RulecastError("ENGINE_UNSUPPORTED", message, decision=key)

        #: Name and type by id, and for a decision node the key that it calls.
        self.nodes = {node.get("id"): (node.get("name"), node.get("type"), _called_by(node)) for node in nodes}
        #: It never calls back for another decision or a handler.
        self.standalone = not document.get("imports") and not any(map(_calls_out, nodes))
        #: It may turn a number into text or into a double, and both depend on its trailing zeros.
        self.minds_spelling = "blocks" in document or any(map(_minds_spelling, nodes))
        #: The engine names no node for a panic. These are the names of those that could cause one.
        self.panic_suspects = [str(node.get("name")) for node in nodes if _may_panic(node)]
        for node in nodes:
            self._guard(node, timeout_ms)
        if not self._is_line_2:
            separate_schema_ids(document, sha256(text).hexdigest())
        self._json = json.dumps(document)

    @cached_property
    def content(self) -> Any:
        """What a loader returns."""
        try:
            return self._zen.ZenDecisionContent(self._json)
        except RuntimeError as error:
            raise self._refusal(error) from None

    @cached_property
    def engine(self) -> Any:
        """For a standalone decision, an engine that holds it and never calls back into Python code."""
        if not self._is_line_2:
            return self._zen.ZenEngine({"loader": {self.key: self.content}.__getitem__})
        try:
            return self._zen.ZenEngine({"loader": {"type": "static", "content": {self.key: json.loads(self._json)}}})
        except Exception as error:
            raise self._refusal(error) from None

    def _guard(self, node: Node, timeout_ms: float) -> None:
        guard_ranges(node)
        if node.get("type") == "functionNode":
            guard_function(node, timeout_ms)
        elif node.get("type") == "expressionNode" and (field := find_self_reference(node, self._is_line_2)):
            reason = f'the field "{field}" stores an object inside itself, which would crash the engine'
            raise self._invalid(f"{reason}. Name the fields to copy", node.get("name"))

    def _refusal(self, error: Exception) -> RulecastError:
        """The engine refuses a graph without saying where, so this offers it one node at a time."""
        document: Document = json.loads(self._json)
        for node in document.get("nodes") or ():
            try:
                self._zen.ZenDecisionContent(json.dumps({"nodes": [node], "edges": []}))
            except RuntimeError as refused:
                return self._invalid(str(refused), node.get("name"))
        return self._invalid(str(error))

    def _invalid(self, reason: str, node: str | None = None) -> RulecastError:
        line = reason.rpartition("Caused by:")[2].strip().partition("\n")[0]
        # The engine's positions are in Rulecast's copy of the text, so they would mislead.
        because = re.sub(r"^nodes\[0\][\w.]*: | at line \d+ column \d+|\.$", "", line)
        place = "" if node is None else f' at node "{node}"'
        message = f'"{self.key}" does not load{place}: {because}. Correct it in the editor, or export it again.'
        return RulecastError("INVALID_DECISION", message, decision=self.key, node=node)


class Compiler:
    def __init__(self, bundle: Bundle, timeout_ms: float) -> None:
        self.bundle = bundle
        self._timeout_ms = timeout_ms
        # Failures are kept too, or each row would pay for them again.
        self._by_spelling: dict[str, Compiled | RulecastError] = {}

    def get(self, key: str) -> Compiled:
        found = self._by_spelling.get(key) if isinstance(key, str) else None
        if found is None:
            own_key = self.bundle.resolve(key)
            found = self._by_spelling.get(own_key) or self._compile(own_key)
            self._by_spelling[key] = self._by_spelling[own_key] = found
        if isinstance(found, RulecastError):
            raise found.with_traceback(None)
        return found

    def load(self, key: str) -> Any:
        """The engine's loader."""
        try:
            return self.get(key).content
        except RulecastError as error:
            last_failure.loader = error
            raise

    def minds_spelling(self, entry: Compiled) -> bool:
        """Whether `entry`, or a decision that it calls, can tell 5.0 from 5."""
        reached = [entry]
        for compiled in reached:
            for _, _, key in compiled.nodes.values():
                # A sub-decision that does not load fails a call only if the call reaches it.
                with suppress(RulecastError):
                    if key is not None and self.get(key) not in reached:
                        reached.append(self.get(key))
        return any(compiled.minds_spelling for compiled in reached)

    def _compile(self, key: str) -> Compiled | RulecastError:
        try:
            return Compiled(key, self.bundle.decisions[key], self._timeout_ms)
        except RulecastError as error:
            return error


def _called_by(node: Node) -> str | None:
    return str(content_of(node).get("key")) if node.get("type") == "decisionNode" else None


def _calls_out(node: Node) -> bool:
    if node.get("type") == "functionNode":
        return bool(_CALLS_OUT.search(str(content_of(node).get("source"))))
    return node.get("type") in ("decisionNode", "customNode")


def _may_panic(node: Node) -> bool:
    if node.get("type") in ("functionNode", "customNode", "decisionNode"):
        return True
    content = content_of(node)
    columns = [str(column.get("id")) for side in ("inputs", "outputs") for column in records_in(content.get(side))]
    places = [("expressions", "value"), ("statements", "condition"), ("inputs", "field")]
    places += [("rules", column) for column in columns]
    texts = (item.get(field) for name, field in places for item in records_in(content.get(name)))
    return any(_ARITHMETIC.search(str(text)) for text in chain([content.get("inputField")], texts))


def _minds_spelling(node: Node) -> bool:
    if node.get("type") in ("inputNode", "outputNode"):
        return False
    return node.get("type") in ("functionNode", "customNode") or bool(
        _NUMBER_TO_TEXT.search(json.dumps(node.get("content")))
    )
