"""Puts a plan's layers on a frame. The planner itself is TypeScript, in packages/planner."""

from __future__ import annotations

from itertools import count
from typing import Any, NamedTuple

from pyspark.sql import Column, DataFrame, types
from pyspark.sql import functions as F

from .._engine.evaluator import Evaluator
from .fallback import engine_outcome
from .inputs import TO_JSON, Inputs, input_columns
from .plan_inputs import PlanInputs, depth_of, describe, plan_inputs
from .rows import RowSpec

_JSON_OPTIONS = (
    "map(" + ", ".join(f"CAST(X'{text.encode().hex()}' AS STRING)" for pair in TO_JSON.items() for text in pair) + ")"
)


class Planned(NamedTuple):
    inputs: PlanInputs
    prefix: str
    #: As planner/src/plan.ts gives it: the "layers" and what to make of them, or the "reason" that there are none.
    plan: dict[str, Any]


def make_plan(frame: DataFrame, inputs: Inputs, spec: RowSpec, evaluator: Evaluator) -> Planned:
    taken = [name.lower() for name in frame.columns]
    prefix = next(one for one in map("_rulecast{}_".format, count()) if not any(name.startswith(one) for name in taken))
    given = plan_inputs(frame, inputs, prefix)
    if given.described["name"] in ("string", "binary"):
        return Planned(given, prefix, {"reason": "its input is JSON text. Give it typed columns"})
    if depth_of(given.described) > evaluator.input_depth:
        return Planned(given, prefix, {"reason": "its input is nested deeper than the limit input_depth"})
    request = {
        "input": given.described,
        "returns": None if spec.returns is None else describe(spec.returns),
        "isStrict": spec.settings.strict,
        "maxDepth": spec.settings.max_depth,
        "isSpark4": not frame.sparkSession.version.startswith("3."),
        "jsonOptions": _JSON_OPTIONS,
        "prefix": prefix,
        "width": len(taken),
    }
    return Planned(given, prefix, evaluator.compiler.plan_of(spec.key, request))


def run_plan(planned: Planned, spec: RowSpec, column: str) -> DataFrame:
    return with_outcome(with_layers(planned), planned, spec, column)


def with_layers(planned: Planned) -> DataFrame:
    frame = planned.inputs.frame
    spark = frame.sparkSession
    for layer in planned.plan["layers"]:
        if "add" in layer:
            frame = frame.selectExpr("*", *_aliased(layer["add"]))
        else:
            table = spark.range(0, layer["rows"], 1, 1).selectExpr(*_aliased(layer["columns"]))
            frame = frame.join(F.broadcast(table), F.expr(layer["on"]), "left")
    return frame


def with_outcome(frame: DataFrame, planned: Planned, spec: RowSpec, column: str) -> DataFrame:
    prefix, plan = planned.prefix, planned.plan
    if plan["needsEngine"]:
        frame, from_engine = engine_outcome(frame, _request(planned), spec, f"{prefix}engine")
        is_native = F.col(f"{prefix}engine").isNull()
    else:
        # It always holds. Not being deterministic, it keeps the plan out of later filters, as the UDF would.
        is_native = (F.spark_partition_id() >= 0) & ~F.expr(plan["isUnsure"])
        from_engine = F.lit(None).cast(spec.schema())
    nothing = F.lit(None).cast("string")
    parts = [F.lit(True), F.expr(plan["result"]), nothing, nothing, F.lit(spec.digest)]
    native = F.struct(*[part.alias(name) for part, name in zip(parts, spec.schema().names, strict=True)])
    if _is_annotated(spec.schema()):
        native = native.cast(spec.schema())
    frame = frame.withColumn(column, F.when(is_native | F.expr(plan["resultBreak"]), native).otherwise(from_engine))
    return frame.drop(*[name for name in frame.columns if name.startswith(prefix) and name != column])


def _request(planned: Planned) -> Column:
    """Spark gives a Python UDF every row, so the rows that the plan answers give it null.

    Two branches and a union would be quicker, but would read the source twice.
    """
    whole, plan = planned.inputs.whole, planned.plan
    request = F.when(F.expr(plan["isUnsure"]), F.concat(F.lit("|"), input_columns(whole)[0]))
    if plan["fails"] == "false":
        return request
    written, _ = input_columns(whole, is_finite=True)
    return request.when(F.expr(plan["fails"]), F.concat(F.expr(plan["errorKey"]), F.lit("|"), written))


def _is_annotated(kind: types.DataType) -> bool:
    """Whether it holds a collation, or metadata such as a comment. The plan's SQL gives neither."""
    if isinstance(kind, types.StructType):
        return any(field.metadata or _is_annotated(field.dataType) for field in kind.fields)
    if isinstance(kind, types.ArrayType):
        return _is_annotated(kind.elementType)
    if isinstance(kind, types.MapType):
        return _is_annotated(kind.keyType) or _is_annotated(kind.valueType)
    return bool(describe(kind).get("isCollated"))


def _aliased(columns: dict[str, str]) -> list[str]:
    return [f"{sql} AS {name}" for name, sql in columns.items()]
