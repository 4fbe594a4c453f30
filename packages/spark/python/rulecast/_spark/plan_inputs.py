"""Gives each part of an input a column of its own, and describes their types to the planner."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from pyspark.sql import Column, DataFrame, types
from pyspark.sql import functions as F

from .inputs import Inputs, as_column, nest, struct_of

#: See planner/src/spark-type.ts.
Described = dict[str, Any]


class PlanInputs(NamedTuple):
    #: The caller's rows, with those columns.
    frame: DataFrame
    described: Described
    #: The input put together again, for the engine. Each part is computed once, even if it is random.
    whole: Column


def plan_inputs(frame: DataFrame, inputs: Inputs, prefix: str) -> PlanInputs:
    if isinstance(inputs, Mapping):
        return _spread(frame, nest(inputs), prefix)
    name = f"{prefix}input"
    frame = frame.select("*", as_column(inputs, "`inputs`").alias(name))
    whole, field = F.col(name), frame.schema.fields[-1]
    names = getattr(field.dataType, "names", None)
    if not names or len({one.lower() for one in names}) < len(names):
        return PlanInputs(frame, describe(field.dataType, field.nullable) | {"column": name}, whole)
    # Spark would otherwise build the struct for every row, and carry it through every layer.
    spread = _spread(frame, {one: whole.getField(one) for one in names}, prefix)
    if not field.nullable:
        return spread
    has = f"{prefix}has_input"
    described = spread.described | {"column": has}
    return PlanInputs(spread.frame.withColumn(has, whole.isNotNull()), described, F.when(F.col(has), spread.whole))


def _spread(frame: DataFrame, tree: dict[str, Any], prefix: str) -> PlanInputs:
    columns: dict[str, Column] = {}

    def named(part: Column | dict[str, Any]) -> Any:
        if isinstance(part, dict):
            return {key: named(inner) for key, inner in part.items()}
        name = f"{prefix}in{len(columns)}"
        columns[name] = part
        return name

    names = named(tree)
    frame = frame.select("*", *[column.alias(name) for name, column in columns.items()])
    fields = {field.name: field for field in frame.schema.fields[-len(columns) :]}

    def described(part: str | dict[str, Any]) -> Described:
        if isinstance(part, str):
            return describe(fields[part].dataType, fields[part].nullable) | {"column": part}
        return {
            "name": "struct",
            "isNullable": False,
            "isSpread": True,
            "fields": [[k, described(v)] for k, v in part.items()],
        }

    def rebuilt(branch: dict[str, Any]) -> dict[str, Any]:
        return {key: rebuilt(part) if isinstance(part, dict) else F.col(part) for key, part in branch.items()}

    return PlanInputs(frame, described(names), struct_of(rebuilt(names)))


def describe(kind: types.DataType, nullable: bool = True) -> Described:
    details: Described
    if isinstance(kind, types.StructType):
        details = {"name": "struct", "fields": [[f.name, describe(f.dataType, f.nullable)] for f in kind.fields]}
    elif isinstance(kind, types.ArrayType):
        details = {"name": "array", "item": describe(kind.elementType, kind.containsNull)}
    elif isinstance(kind, types.MapType):
        item = describe(kind.valueType, kind.valueContainsNull)
        details = {"name": "map", "key": describe(kind.keyType, False), "item": item}
    elif isinstance(kind, types.DecimalType):
        details = {"name": "decimal", "precision": kind.precision, "scale": kind.scale}
    elif isinstance(kind, (types.StringType, types.CharType, types.VarcharType)):
        details = {"name": "string", "isCollated": getattr(kind, "collation", None) not in (None, "UTF8_BINARY")}
    else:
        details = {"name": "interval" if kind.simpleString().startswith("interval") else kind.simpleString()}
    return {**details, "isNullable": nullable}


def depth_of(described: Described) -> int:
    """How deeply its JSON nests."""
    inner = [described["item"]] if "item" in described else [field for _, field in described.get("fields", ())]
    return max(map(depth_of, inner), default=0) + (described["name"] in ("struct", "array", "map"))
