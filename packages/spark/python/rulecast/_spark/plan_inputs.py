"""Gives each part of an input a column, and describes their types to the planner."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from pyspark.sql import Column, DataFrame, types
from pyspark.sql import functions as F

from .inputs import Inputs, as_column, nest, struct_of
from .own_columns import is_struct_of_own, own_columns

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
    given, name = as_column(inputs, "`inputs`"), f"{prefix}input"
    added = frame.select("*", given.alias(name))
    field = added.schema.fields[-1]
    names = getattr(field.dataType, "names", None)
    if names and isinstance(field.dataType, types.StructType) and is_struct_of_own(frame, given, names):
        parts = [[one.name, _in_column(one, f"`{one.name}`")] for one in field.dataType]
        return PlanInputs(frame, _spread_struct(parts), F.struct(*names))
    own = own_columns(frame, {name: given})
    frame, name = (frame, f"`{own[name]}`") if own else (added, name)
    whole = F.col(name)
    if not names or len({one.lower() for one in names}) < len(names):
        return PlanInputs(frame, _in_column(field, name), whole)
    # Spark would otherwise build the struct for every row, and carry it through every layer.
    spread = _spread(frame, {one: whole.getField(one) for one in names}, prefix)
    if not field.nullable:
        return spread._replace(whole=whole) if own else spread
    has = f"{prefix}has_input"
    rebuilt = whole if own else F.when(F.col(has), spread.whole)
    return PlanInputs(spread.frame.withColumn(has, whole.isNotNull()), spread.described | {"column": has}, rebuilt)


def _spread(frame: DataFrame, tree: dict[str, Any], prefix: str) -> PlanInputs:
    columns: dict[str, Column] = {}

    def named(part: Column | dict[str, Any]) -> Any:
        if isinstance(part, dict):
            return {key: named(inner) for key, inner in part.items()}
        name = f"{prefix}in{len(columns)}"
        columns[name] = part
        return name

    names = named(tree)
    own = own_columns(frame, columns)
    if len(own) < len(columns):
        frame = frame.select("*", *[column.alias(name) for name, column in columns.items() if name not in own])
    fields = {field.name: field for field in frame.schema.fields}
    in_sql = {name: f"`{own[name]}`" if name in own else name for name in columns}

    def described(part: str | dict[str, Any]) -> Described:
        if isinstance(part, str):
            return _in_column(fields[own.get(part, part)], in_sql[part])
        return _spread_struct([[key, described(inner)] for key, inner in part.items()])

    def rebuilt(branch: dict[str, Any]) -> dict[str, Any]:
        return {key: rebuilt(part) if isinstance(part, dict) else F.col(in_sql[part]) for key, part in branch.items()}

    return PlanInputs(frame, described(names), struct_of(rebuilt(names)))


def _in_column(field: types.StructField, column: str) -> Described:
    return describe(field.dataType, field.nullable) | {"column": column}


def _spread_struct(fields: list[list[Any]]) -> Described:
    return {"name": "struct", "isNullable": False, "isSpread": True, "fields": fields}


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
