"""From any input column to JSON text: the JVM writes it, and Python mends the few cases that it writes wrongly."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pyspark.sql import Column
from pyspark.sql import functions as F

from .._engine.inputs import encode_input, invalid_input, parse_input
from .._errors import RulecastError
from .._source.text import decode_text
from .written_types import mend

Inputs = str | Column | Mapping[str, str | Column]

TO_JSON = {
    "ignoreNullFields": "false",
    "timeZone": "UTC",
    "dateFormat": "yyyy-MM-dd",
    "timestampFormat": "yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXX",
    # Engine 0.53 reads a fraction of a second only with a zone, and both lines keep the wall-clock time as written.
    "timestampNTZFormat": "yyyy-MM-dd'T'HH:mm:ss.SSSSSS'Z'",
}
_UNWRITABLE = ""


def input_columns(inputs: Inputs, is_finite: bool = False) -> tuple[Column, Column]:
    """The two arguments of `input_text`.

    A column does not know its type until Spark plans the query, so `typeof` decides, and the optimiser folds it away.
    `is_finite` promises that there is no NaN or infinity, which spares a slow search for them.
    """
    value = struct_of(nest(inputs)) if isinstance(inputs, Mapping) else as_column(inputs, "`inputs`")
    kind = F.typeof(value)
    is_text = kind.rlike(r"^(string|binary|varchar|char)\b")
    # `to_json` takes an array of anything, but no bare string, and every branch has to be valid for every type.
    written = F.to_json(F.array(value), TO_JSON)
    doubtful = kind.rlike("map<(date|timestamp)") | (
        kind.rlike(("" if is_finite else "double|float|vector|matrix|") + r"decimal\((28|29|3\d)")
        & written.rlike(r'"(NaN|-?Infinity)"|\d[\d.]{27}')
    )
    # Such keys would be written as JVM addresses.
    unwritable = kind.rlike("map<(binary|struct|array|map)")
    with_type = F.concat_ws("\n", kind, written)
    return (
        F.when(is_text, F.lit(None)).when(unwritable, F.lit(_UNWRITABLE)).when(doubtful, with_type).otherwise(written),
        F.when(is_text, value),
    )


def input_text(written: str | None, value: Any, max_depth: int) -> str:
    """One row's JSON. A text column gives `value`. Any other gives `written`, after its type where that is needed."""
    if value is not None:
        return value if isinstance(value, str) else decode_text(value, "The input")
    if written is None or written.endswith("[null]"):
        raise invalid_input("", "is null", "Filter such rows out, or replace the null with coalesce()")
    if written == _UNWRITABLE:
        raise invalid_input("", "holds a map whose keys are not text, numbers or dates", "Use map_entries()")
    if written[0] == "[":
        return written[1:-1]
    type_name, _, text = written.rpartition("\n")
    return encode_input(mend(parse_input(text)[0], type_name), max_depth)


def as_column(value: object, subject: str) -> Column:
    if isinstance(value, str):
        return F.col(value)
    # Before Spark 4, Connect's columns are of another class.
    if type(value).__name__ == "Column" or isinstance(value, Column):
        return value  # type: ignore[return-value]
    message = f"{subject} must be a column or a column's name, not a {type(value).__name__}. For a constant, use lit()."
    raise RulecastError("INVALID_ARGUMENT", message)


def nest(inputs: Mapping[str, object]) -> dict[str, Any]:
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
        branch[name] = as_column(value, f'"{path}" in `inputs`')
    return tree


def struct_of(tree: dict[str, Any]) -> Column:
    # With `struct` and aliases, Spark fails to make up a name for an expression that holds a nested one.
    pairs = [(F.lit(name), struct_of(item) if isinstance(item, dict) else item) for name, item in tree.items()]
    return F.named_struct(*[part for pair in pairs for part in pair])
