"""Expressions that store an object inside itself. The engine overflows its stack on the cycle, whatever the input."""

from __future__ import annotations

import re

from .document import Node, content_of, records_in

_STRING = re.compile(r""""[^"]*"|'[^']*'|`[^`]*`""")
_TOKEN = re.compile(r"[\w$]\s*\(|[(\[{]|[)\]}]|(?:^|(?<=[:\[,?]))\s*\$(?:root)?(?=\s*(?:\Z|[:,\]}]))", re.ASCII)
_PLAIN_PATH = re.compile(r"(?!(true|false|null)\Z)[A-Za-z_][\w.]*", re.ASCII)


def find_self_reference(node: Node, is_line_2: bool) -> str | None:
    """The field of an expression node that does so, if any."""
    earlier: dict[str, str] = {}
    for field in records_in(content_of(node).get("expressions")):
        if not field.get("key") or not field.get("value"):
            continue
        key, value = str(field["key"]), str(field["value"]).strip()
        if earlier and _stores_own_fields(value, is_line_2):
            return key
        for parent in (key[:at] for at, letter in enumerate(key) if letter == "." and key[:at] in earlier):
            if (earlier[parent] == value and _PLAIN_PATH.fullmatch(value)) or (is_line_2 and value == f"$.{parent}"):
                return key
        earlier[key] = value
    return None


def _stores_own_fields(expression: str, is_line_2: bool) -> bool:
    """Whether `$` or `$root` is part of the value, and not just an argument. 0.53 copies the top two levels."""
    if "$" not in expression:
        return False
    opened: list[str] = []
    for token in map(str.strip, _TOKEN.findall(_STRING.sub('""', expression))):
        if token in (")", "]", "}"):
            del opened[-1:]
        elif token not in ("$", "$root"):
            opened.append(token)
        elif all(len(bracket) == 1 for bracket in opened):
            depth = sum(bracket != "(" for bracket in opened) + (token == "$root")
            if is_line_2 or depth >= 2:
                return True
    return False
