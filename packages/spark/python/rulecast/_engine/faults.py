"""Judges an input against a contract. It runs for every row, which QuickJS is too slow for.

So these loops are also in language/src/contract/faults.ts, and the two are tested on the same cases.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from functools import reduce
from operator import getitem
from typing import Any

from .._suggest import nearest_name
from .generated import PHRASES

#: As the front end gives them.
Contract = dict[str, Any]
Shape = dict[str, Any]
Need = dict[str, Any]

_TYPES = {
    type(None): "null",
    bool: "boolean",
    int: "number",
    float: "number",
    str: "string",
    list: "array",
    dict: "object",
}


def find_fault(shape: Shape, value: Any, path: str = "", node: str | None = None) -> tuple[str, str | None] | None:
    """The first value of a type that the decision has no use for, or name in the wrong case; and its node."""
    if value is None:
        return None
    kind, types = _TYPES[type(value)], shape.get("types")
    if types is not None and kind not in types:
        use = f"the decision uses it only as {_phrase(types)}"
        return f"{path or 'The input'} is {_describe(value)}, and {use}. Pass that.", node
    if kind == "array" and "types" in shape.get("item", ()):
        for index, item in enumerate(value):
            if fault := find_fault(shape["item"], item, f"{path}[{index}]", node):
                return fault
    for field in shape.get("fields", ()) if kind == "object" else ():
        if "node" not in field:
            continue
        name = field["name"]
        if name in value:
            if fault := find_fault(field, value[name], _within(path, name), field["node"]):
                return fault
        elif other := next((key for key in _unread(shape, value) if key.lower() == name.lower()), None):
            fix = "Names are case-sensitive: rename it."
            return f"{_within(path, name)} is missing, and the input has {_within(path, other)}. {fix}", field["node"]
    return None


def meets(value: Any, need: Need, start: int = 0) -> bool:
    """Whether the value at a path, or each such value, has one of these types."""
    for at, step in enumerate(need["path"][start:], start + 1):
        if step is None and isinstance(value, list) and value:
            return all(meets(item, need, at) for item in value)
        value = value.get(step) if isinstance(value, dict) else None
    return _TYPES[type(value)] in need["types"]


def causes_of(contract: Contract, code: str, value: Any) -> list[str]:
    """Why a piece of code failed, as far as the input shows. `code` is an expression's source, or "node:" and an id."""
    needs = dict(contract["needs"]).get(code, ())
    if found := [
        cause for need in needs if (cause := _cause(value, contract["input"], need["path"], "", need["types"]))
    ]:
        return list(dict.fromkeys(found))[:3]
    if mixed := _mixed_sum(needs, value):
        return [mixed]
    names = dict(contract["doubts"]).get(code)
    why = "may have no value: an earlier node gives none for some inputs, as when no row of a table matches."
    return [f"{' or '.join(names)} {why}"] if names else []


def _cause(value: Any, shape: Shape, steps: Sequence[str | None], path: str, types: Sequence[str]) -> str | None:
    wanted = types if not steps else ["array" if steps[0] is None else "object"]
    if _TYPES[type(value)] not in wanted:
        return f"{path or 'The input'} is {_describe(value)}, and must be {_phrase(wanted)}."
    if not steps:
        return None
    step, *rest = steps
    if step is None:
        causes = (_cause(item, shape.get("item", {}), rest, f"{path}[{at}]", types) for at, item in enumerate(value))
        return next(filter(None, causes), None)
    if step in value:
        field: Shape = next((one for one in shape.get("fields", ()) if one["name"] == step), {})
        return _cause(value[step], field, rest, _within(path, step), types)
    slip = nearest_name(step, sorted(_unread(shape, value)))
    return f"{_within(path, step)} is missing{'' if slip is None else f', and the input has {_within(path, slip)}'}."


def _mixed_sum(needs: Sequence[Need], value: Any) -> str | None:
    """Each side of a `+` may be a number or text, but not one of each."""
    paths = [need["path"] for need in needs if None not in need["path"] and {"number", "string"} <= {*need["types"]}]
    sides = [(".".join(path), reduce(getitem, path, value)) for path in paths]
    text, number = (
        next((side for side in sides if _TYPES[type(side[1])] == kind), None) for kind in ("string", "number")
    )
    return f"{text[0]} is {_describe(text[1])}, and {number[0]} is a number." if text and number else None


def _unread(shape: Shape, value: dict[str, Any]) -> list[str]:
    read = {field["name"] for field in shape.get("fields", ())}
    return [key for key in value if key not in read]


def _within(path: str, name: str) -> str:
    return f"{path}.{name}" if path else name


def _phrase(types: Sequence[str]) -> str:
    return " or ".join(PHRASES[name] for name in types)


def _describe(value: Any) -> str:
    if isinstance(value, str):
        return f"the text {json.dumps(value[:40], ensure_ascii=False)}"
    return json.dumps(value) if isinstance(value, bool) else _phrase([_TYPES[type(value)]])
