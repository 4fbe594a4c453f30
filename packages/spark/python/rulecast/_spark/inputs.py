"""From any input column to JSON text: the JVM writes it, and Python mends the few cases that it writes wrongly."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from datetime import date, datetime, timedelta, timezone
from typing import Any

from pyspark.sql import Column, Row
from pyspark.sql import functions as F

from .._engine.inputs import encode_input, invalid_input, parse_input
from .._errors import RulecastError
from .._source.text import decode_text

Inputs = str | Column | Mapping[str, str | Column]

_TO_JSON = {
    "ignoreNullFields": "false",
    "timeZone": "UTC",
    "dateFormat": "yyyy-MM-dd",
    "timestampFormat": "yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXX",
    # Engine 0.53 reads a fraction of a second only with a zone, and both lines keep the wall-clock time as written.
    "timestampNTZFormat": "yyyy-MM-dd'T'HH:mm:ss.SSSSSS'Z'",
}
_UNWRITABLE = ""
_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)


def input_columns(inputs: Inputs) -> tuple[Column, Column]:
    """The two arguments of `input_text`.

    A column does not know its type until Spark plans the query, so `typeof` decides, and the optimiser folds it away.
    """
    value = _struct_of(_nest(inputs)) if isinstance(inputs, Mapping) else _column(inputs, "`inputs`")
    kind = F.typeof(value)
    is_text = kind.rlike(r"^(string|binary|varchar|char)\b")
    # `to_json` takes an array of anything, but no bare string, and every branch has to be valid for every type.
    written = F.to_json(F.array(value), _TO_JSON)
    doubtful = kind.rlike("map<(date|timestamp)") | (
        kind.rlike(r"double|float|decimal\((28|29|3\d)") & written.rlike(r'"(NaN|-?Infinity)"|\d[\d.]{27}')
    )
    # Such keys would be written as JVM addresses.
    unwritable = kind.rlike("map<(binary|struct|array|map)")
    return (
        F.when(is_text, F.lit(None)).when(unwritable, F.lit(_UNWRITABLE)).otherwise(written),
        F.when(is_text | (~unwritable & doubtful), value),
    )


def input_text(written: str | None, value: Any, max_depth: int) -> str:
    """One row's JSON. `value` comes only with a text column, or where `written` can't be trusted by itself."""
    if value is None:
        if written is None or written == "[null]":
            raise invalid_input("", "is null", "Filter such rows out, or replace the null with coalesce()")
        if written == _UNWRITABLE:
            raise invalid_input("", "holds a map whose keys are not text, numbers or dates", "Use map_entries()")
        return written[1:-1]
    if written is None:
        return value if isinstance(value, str) else decode_text(value, "The input")
    _refuse_non_finite(value, "")
    return encode_input(_with_dated_keys(parse_input(written)[0], [value]), max_depth)


def _column(value: object, subject: str) -> Column:
    if isinstance(value, str):
        return F.col(value)
    # Before Spark 4, Connect's columns are of another class.
    if type(value).__name__ == "Column" or isinstance(value, Column):
        return value  # type: ignore[return-value]
    message = f"{subject} must be a column or a column's name, not a {type(value).__name__}. For a constant, use lit()."
    raise RulecastError("INVALID_ARGUMENT", message)


def _nest(inputs: Mapping[str, object]) -> dict[str, Any]:
    if not inputs:
        raise RulecastError("INVALID_ARGUMENT", "`inputs` is empty. For a decision with no input, pass lit('{}').")
    tree: dict[str, Any] = {}
    for path, value in inputs.items():
        if not isinstance(path, str) or "" in path.split("."):
            raise RulecastError("INVALID_ARGUMENT", f'{path!r} in `inputs` is no dotted path, such as "customer.tier".')
        *parents, name = path.split(".")
        for depth in range(1, len(parents) + 1):
            if (parent := ".".join(parents[:depth])) in inputs:
                raise RulecastError("INVALID_ARGUMENT", f'`inputs` has both "{parent}" and "{path}". Remove one.')
        branch = tree
        for parent in parents:
            branch = branch.setdefault(parent, {})
        branch[name] = _column(value, f'"{path}" in `inputs`')
    return tree


def _struct_of(tree: dict[str, Any]) -> Column:
    # With `struct` and aliases, Spark fails to make up a name for an expression that holds a nested one.
    pairs = [(F.lit(name), _struct_of(item) if isinstance(item, dict) else item) for name, item in tree.items()]
    return F.named_struct(*[part for pair in pairs for part in pair])


def _refuse_non_finite(value: object, path: str) -> None:
    """`to_json` writes NaN and the infinities as strings, which a rule would quietly fail to match."""
    if isinstance(value, float) and not math.isfinite(value):
        raise invalid_input(path, f"is {value}, which the engine can't hold", "Replace it with null, as nanvl() does")
    if isinstance(value, list):
        for index, item in enumerate(value):
            _refuse_non_finite(item, f"{path}[{index}]")
    elif isinstance(value, (Row, dict)):
        for name, item in (value if isinstance(value, dict) else value.asDict()).items():
            _refuse_non_finite(item, f"{path}.{name}")


def _with_dated_keys(parsed: Any, samples: list[Any]) -> Any:
    """`to_json` writes a map's date keys as counts of days or microseconds. `samples` are values of the same type."""
    if isinstance(parsed, list):
        items = [item for sample in samples if isinstance(sample, list) for item in sample]
        return [_with_dated_keys(item, items) for item in parsed]
    if not isinstance(parsed, dict):
        return parsed
    if rows := [sample.asDict() for sample in samples if isinstance(sample, Row)]:
        return {name: _with_dated_keys(item, [row.get(name) for row in rows]) for name, item in parsed.items()}
    maps = [sample for sample in samples if isinstance(sample, dict)]
    like = next((key for sample in maps for key in sample), None)
    values = [item for sample in maps for item in sample.values()]
    return {_dated_key(key, like): _with_dated_keys(item, values) for key, item in parsed.items()}


def _dated_key(key: str, like: object) -> object:
    if not isinstance(like, date) or not re.fullmatch(r"-?\d+", key):
        return key
    if isinstance(like, datetime):
        return _EPOCH + timedelta(microseconds=int(key))
    return _EPOCH.date() + timedelta(days=int(key))
