"""The engine lists a range before it loops over it, so one large number in a row would exhaust a worker's memory."""

from __future__ import annotations

import re

from .document import Node, content_of, records_in

#: The most numbers that an expression such as `map([1..months], ...)` may count through.
MAX_RANGE = 1_000_000
#: No list can be this long, so the engine panics, which fails the call. An error in a cell would only skip its row.
_IMPOSSIBLE = 10**18

_BOUND = r"""(?:[^()\[\],'"`.]|\.(?!\.)|\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\])+"""
_LOOP = r"\b(?:all|none|some|one|filter|map|flatMap|count)\s*\(\s*[\[(]"
_STRING_OR_LOOP = re.compile(rf""""[^"]*"|'[^']*'|`[^`]*`|({_LOOP})({_BOUND})\.\.({_BOUND})(?=[\])]\s*,)""", re.ASCII)
_GUARDED = re.compile(
    rf"\.\.\(\(((?:(?!\.\.).)*?)\) - \((.*?)\) > {MAX_RANGE} \? \(\2\) \+ {_IMPOSSIBLE} : \(\1\)\)", re.DOTALL
)


def guard_ranges(node: Node) -> None:
    content = content_of(node)
    rows = records_in(content.get("rules")) if node.get("type") == "decisionTableNode" else []
    places = [(content, "inputField"), *((row, cell) for row in rows for cell in row)]
    for group, field in (("expressions", "value"), ("statements", "condition"), ("inputs", "field")):
        places += [(holder, field) for holder in records_in(content.get(group))]
    for holder, field in places:
        text = holder.get(field)
        if isinstance(text, str) and ".." in text:
            holder[field] = _STRING_OR_LOOP.sub(_guarded, text)


def _guarded(found: re.Match[str]) -> str:
    loop, start, end = found.groups()
    if not loop:
        return found[0]
    return f"{loop}{start}..(({end}) - ({start}) > {MAX_RANGE} ? ({start}) + {_IMPOSSIBLE} : ({end}))"


def restore_ranges(text: str) -> str:
    """Gives a trace or an error its authors' expressions back."""
    return _GUARDED.sub(r"..\1", text) if str(_IMPOSSIBLE) in text else text
