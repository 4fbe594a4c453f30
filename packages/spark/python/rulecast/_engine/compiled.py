"""One decision, with its guards in, as the engine holds it."""

from __future__ import annotations

import json
import re
from functools import cached_property
from typing import Any

from .._errors import RulecastError
from .front_end import Findings, apply_edits, engine_traits, load_zen
from .generated import STRICT


class Compiled:
    def __init__(self, form: str, document: Any, findings: Findings) -> None:
        """It changes `document`."""
        #: Its key, after STRICT for a strict form.
        self.form = form
        self.key = key = form.removeprefix(STRICT)
        self.findings = findings
        if refusal := findings.get("refusal"):
            raise invalid_decision(key, refusal["text"], refusal.get("node"))
        outline = findings["outline"]
        if outline["isPolicy"] and not engine_traits()["isLine2"]:
            message = f'"{key}" is a policy, which needs version 2 of the ZEN engine. Run: pip install "zen-engine>=2"'
            raise RulecastError("ENGINE_UNSUPPORTED", message, decision=key)

        #: By id, each node's "name" and "type", and for a decision node the key that it "calls".
        self.nodes: dict[object, dict[str, Any]] = {node["id"]: node for node in outline["nodes"]}
        self.calls: list[str] = outline["calls"]
        #: It never calls back for another decision or a handler.
        self.standalone: bool = outline["standalone"]
        #: It may turn a number into text or into a double, and both depend on its trailing zeros.
        self.minds_spelling: bool = (
            outline["isPolicy"]
            or outline["writesText"]
            or any(node["type"] in ("functionNode", "customNode") for node in outline["nodes"])
        )
        #: The engine names no node for a panic. These are the names of those that could cause one.
        self.panic_suspects: list[str] = outline["suspects"]["panic"]
        apply_edits(document, findings["edits"])
        self._json = json.dumps(document)

    @cached_property
    def content(self) -> Any:
        """What a loader returns."""
        try:
            return load_zen().ZenDecisionContent(self._json)
        except RuntimeError as error:
            raise self._refusal(error) from None

    @cached_property
    def engine(self) -> Any:
        """For a standalone decision, an engine that holds it and never calls back into Python code."""
        zen = load_zen()
        if not engine_traits()["isLine2"]:
            return zen.ZenEngine({"loader": {self.form: self.content}.__getitem__})
        try:
            return zen.ZenEngine({"loader": {"type": "static", "content": {self.form: json.loads(self._json)}}})
        except Exception as error:
            raise self._refusal(error) from None

    def _refusal(self, error: Exception) -> RulecastError:
        """The engine refuses a graph without saying where, so this offers it one node at a time."""
        for node in json.loads(self._json).get("nodes") or ():
            try:
                load_zen().ZenDecisionContent(json.dumps({"nodes": [node], "edges": []}))
            except RuntimeError as refused:
                return invalid_decision(self.key, str(refused), node.get("name"))
        return invalid_decision(self.key, str(error))


def invalid_decision(key: str, reason: str, node: str | None = None) -> RulecastError:
    line = reason.rpartition("Caused by:")[2].strip().partition("\n")[0]
    # The engine's positions are in Rulecast's copy of the text, so they would mislead.
    because = re.sub(r"^nodes\[0\][\w.]*: | at line \d+ column \d+|\.$", "", line)
    place = "" if node is None else f' at node "{node}"'
    message = f'"{key}" does not load{place}: {because}. Correct it in the editor, or export it again.'
    return RulecastError("INVALID_DECISION", message, decision=key, node=node)
