"""Asks Rulecast's front end about decisions. It is the TypeScript that Node runs, here in the engine's own QuickJS."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from functools import cache
from hashlib import sha256
from itertools import pairwise
from typing import Any

from .._errors import RulecastError, import_optional
from .generated import CONTRACT_SCRIPT, GUARD_SCRIPT, ID_SUFFIX, MARKS, OFFSET_PROBE, PLAN_SCRIPT

#: How many characters of code one function node reads. The engine gives a node five seconds, and this takes a tenth.
_SHARE = 50_000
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


def examine(texts: Mapping[str, str], timeout_ms: float, strict: bool = False) -> list[Findings]:
    """`texts` are valid JSON, by key. Loading the front end is most of a call's time, so ask about many at once."""
    return list(_ask(CONTRACT_SCRIPT if strict else GUARD_SCRIPT, texts, {"timeoutMs": timeout_ms}))


def infer_contract(texts: Mapping[str, str], keys: Mapping[str, str]) -> dict[str, Any]:
    """Of the first decision. The others are those that it calls, and `keys` gives the key for each spelling of one."""
    return dict(_ask(CONTRACT_SCRIPT, texts, {}, spellings=list(keys.items())))


def translate(texts: Mapping[str, str], keys: Mapping[str, str], request: Mapping[str, Any]) -> dict[str, Any]:
    """The Spark plan of the first decision, or the "reason" that it has none."""
    try:
        return dict(_ask(PLAN_SCRIPT, texts, {}, spellings=list(keys.items()), plan=request))
    except RulecastError as error:
        if "interrupted" not in error.message:
            raise
        return {"reason": "planning it took longer than the five seconds that the engine allows"}


def _ask(script: str, texts: Mapping[str, str], settings: Mapping[str, Any], **more: Any) -> Any:
    decisions = [{"key": key, "text": text, "hash": sha256(text.encode()).hexdigest()} for key, text in texts.items()]
    request = json.dumps({"settings": {"traits": engine_traits(), **settings}, "decisions": decisions, **more})
    start = f"export const handler=({{request}})=>{{const kit={{}};{script};globalThis.work=kit.start(request)}}"
    # The guards read each character at most twice, and strict adds code for them to read.
    passes = 8 if script is CONTRACT_SCRIPT else 2 if script is GUARD_SCRIPT else 1
    sources = [start, *[_GO_ON] * (passes * sum(map(len, texts.values())) // _SHARE), _FINISH, _FINISH]
    steps: list[dict[str, Any]] = [
        {"type": "inputNode"},
        *({"type": "functionNode", "content": {"source": one}} for one in sources),
    ]
    nodes = [{"id": str(number), "name": "step", **step} for number, step in enumerate(steps)]
    edges = [{"id": to["id"], "sourceId": at["id"], "targetId": to["id"]} for at, to in pairwise(nodes)]
    front_end = load_zen().ZenEngine().create_decision(json.dumps({"nodes": nodes, "edges": edges}))
    try:
        return json.loads(front_end.evaluate({"request": request})["result"]["answer"])
    except RuntimeError as error:
        reason = str(error).partition("\n")[0][:300]
        message = f"The engine stopped while it ran Rulecast's parser ({reason}). Try again on a less busy machine."
        raise RulecastError("INTERNAL", message) from None


def apply_edits(document: Any, edits: Sequence[Sequence[Any]]) -> None:
    for (*steps, last), *value in edits:
        holder = document
        for step in steps:
            holder = holder[step]
        if value and isinstance(holder, list):
            # An index just past the end appends.
            holder[last : last + 1] = value
        elif value:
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
