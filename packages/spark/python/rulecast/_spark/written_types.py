"""Mends what `to_json` writes wrongly, knowing the column's type as `typeof` names it.

The value itself would tell too, but PySpark converts it before any code of ours runs, and a date that Python can't
hold would then fail the whole job.
"""

from __future__ import annotations

import re
from datetime import datetime, timedelta, timezone
from functools import lru_cache
from typing import Any, NamedTuple

from .._engine.inputs import invalid_input

_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_NON_FINITE = {"NaN": "nan", "Infinity": "inf", "-Infinity": "-inf"}
_NESTED = re.compile(r"(array|map|struct)<")
_PLAIN = re.compile(r"[a-z][\w .]*(\([\w, ]*\))?(?=[,>]|\Z)", re.ASCII)
#: Names are not quoted, so one ends at the first colon that a type follows.
_FIELD_NAME = re.compile(rf"(.*?):(?={_NESTED.pattern}|{_PLAIN.pattern})", re.ASCII | re.DOTALL)
_TEXT = re.compile(r"string|varchar|char|binary|variant")


class Kind(NamedTuple):
    name: str
    #: A struct's fields, a map's "key" and "value", or an array's "item".
    parts: dict[str, Kind]


def mend(value: Any, type_name: str) -> Any:
    """Refuses NaN and the infinities, which are written as text, and gives a map's date keys their dates."""
    return _mend(value, _parse(type_name), "")


def _mend(value: Any, kind: Kind | None, path: str) -> Any:
    if kind is None or (kind.name == "struct" and isinstance(value, dict) and value.keys() - kind.parts.keys()):
        raise invalid_input(path, "has a field whose name reads as a type", 'Rename those with ":" in their names')
    if isinstance(value, str) and value in _NON_FINITE and not _TEXT.match(kind.name):
        problem = f"is {_NON_FINITE[value]}, which the engine can't hold"
        raise invalid_input(path, problem, "Replace it with null, as nanvl() does")
    # Inside a type that shows no parts, such as a variant or a vector, each value is of that type.
    if isinstance(value, list):
        return [_mend(item, kind.parts.get("item", kind), f"{path}[{index}]") for index, item in enumerate(value)]
    if not isinstance(value, dict):
        return value
    if kind.name != "map":
        return {name: _mend(item, kind.parts.get(name, kind), f"{path}.{name}") for name, item in value.items()}
    keys, values = kind.parts["key"].name, kind.parts["value"]
    return {_dated(key, keys, path): _mend(item, values, f"{path}.{key}") for key, item in value.items()}


def _dated(key: str, type_name: str, path: str) -> object:
    """Such a key is written as a count of days or microseconds."""
    if not type_name.startswith(("date", "timestamp")) or not re.fullmatch(r"-?\d+", key):
        return key
    try:
        if type_name == "date":
            return _EPOCH.date() + timedelta(days=int(key))
        return _EPOCH + timedelta(microseconds=int(key))
    except OverflowError:
        raise invalid_input(path, "has a key outside the years 1 to 9999", "Cast the keys to text") from None


@lru_cache(maxsize=64)
def _parse(type_name: str) -> Kind | None:
    try:
        kind, end = _read(type_name, 0)
    except ValueError:
        return None
    return kind if end == len(type_name) else None


def _read(text: str, start: int) -> tuple[Kind, int]:
    """The type at `start`, and where it ends."""
    nested = _NESTED.match(text, start)
    if not nested:
        plain = _expect(_PLAIN, text, start)
        return Kind(plain[0], {}), plain.end()
    parts: dict[str, Kind] = {}
    at = nested.end()
    while not text.startswith(">", at):
        at += len(",") if parts else 0
        if nested[1] == "struct":
            field = _expect(_FIELD_NAME, text, at)
            name, at = field[1], field.end()
        else:
            name = "item" if nested[1] == "array" else "value" if parts else "key"
        parts[name], at = _read(text, at)
    return Kind(nested[1], parts), at + 1


def _expect(pattern: re.Pattern[str], text: str, start: int) -> re.Match[str]:
    found = pattern.match(text, start)
    if not found:
        raise ValueError(text)
    return found
