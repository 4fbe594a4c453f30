"""Asks Rulecast's front end about decisions. It is the TypeScript that Node runs, here in the engine's own QuickJS."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from functools import cache
from hashlib import sha256
from itertools import pairwise
from typing import Any

from .._errors import RulecastError, import_optional
from .generated import ID_SUFFIX, MARKS, OFFSET_PROBE, SCRIPT

#: How many characters of code one function node reads. The engine gives a node five seconds, and this takes a tenth.
_SHARE = 50_000
_START = f"export const handler=({{request}})=>{{const kit={{}};{SCRIPT};globalThis.work=kit.start(request)}}"
_GO_ON = f"export const handler=()=>void globalThis.work({_SHARE})"
_FINISH = "export const handler=()=>globalThis.work(Infinity)"

#: What the front end says of one decision: a "refusal", or the "edits" that guard it and its "outline".
Findings = dict[str, Any]


def load_zen() -> Any:
    return import_optional("zen", "zen-engine", "Evaluating decisions")


@cache
def engine_traits() -> dict[str, bool]:
    zen = load_zen()
    is_line_2 = hasattr(zen.ZenEngine, "evaluate_batch")
    return {"isLine2": is_line_2, "dropsOffsets": zen.evaluate_expression(OFFSET_PROBE, {})}


def examine(texts: Sequence[str], timeout_ms: float) -> list[Findings]:
    """`texts` are valid JSON. Loading the front end is most of a call's time, so ask about many at once."""
    decisions = [{"text": text, "hash": sha256(text.encode()).hexdigest()} for text in texts]
    request = json.dumps({"settings": {"traits": engine_traits(), "timeoutMs": timeout_ms}, "decisions": decisions})
    # It reads each character at most twice.
    sources = [_START, *[_GO_ON] * (2 * sum(map(len, texts)) // _SHARE), _FINISH]
    steps: list[dict[str, Any]] = [
        {"type": "inputNode"},
        *({"type": "functionNode", "content": {"source": one}} for one in sources),
    ]
    nodes = [{"id": str(number), "name": "step", **step} for number, step in enumerate(steps)]
    edges = [{"id": to["id"], "sourceId": at["id"], "targetId": to["id"]} for at, to in pairwise(nodes)]
    front_end = load_zen().ZenEngine().create_decision(json.dumps({"nodes": nodes, "edges": edges}))
    try:
        return list(json.loads(front_end.evaluate({"request": request})["result"]["answers"]))
    except RuntimeError as error:
        reason = str(error).partition("\n")[0][:300]
        message = f"The engine stopped while it ran Rulecast's parser ({reason}). Try again on a less busy machine."
        raise RulecastError("INTERNAL", message) from None


def apply_edits(document: Any, edits: Sequence[Sequence[Any]]) -> None:
    for (*steps, last), *value in edits:
        holder = document
        for step in steps:
            holder = holder[step]
        if value:
            holder[last] = value[0]
        else:
            del holder[last]


def without_guards(text: str) -> str:
    """The JSON of a trace or an error, with its authors' ids and expressions."""
    if "rulecast:" not in text:
        return text
    for guard, original in MARKS:
        text = text.replace(guard, original)
    return re.sub(ID_SUFFIX, "", text)
