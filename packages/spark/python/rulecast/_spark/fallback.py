"""The engine's answers for the rows that a native plan hands over. All other rows come as null, and get null.

Passing those nulls to Python and back is most of a native plan's time, so this takes the quickest way that there is.
"""

from __future__ import annotations

import base64
import json
import os
import shutil
import struct
import sys
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from typing import Any

from pyspark.errors import PySparkException
from pyspark.sql import Column, DataFrame, SparkSession, types
from pyspark.sql import functions as F

from .._errors import import_optional
from .arrow import arrow_type, prefers_arrow
from .rows import RowSpec, row_function
from .task_start import drop_zip_importers

Row = tuple[object, ...]
_MAX_KEPT_ERRORS = 10_000


def engine_outcome(frame: DataFrame, request: Column, spec: RowSpec, name: str) -> tuple[DataFrame, Column]:
    """Adds the column `name`, which is null where `request` is, and gives the outcome that it holds elsewhere."""
    # Lambdas, because Spark would read type hints as the kind of UDF.
    answerer, schema, outcome = _Answerer(spec), spec.schema(), F.col(name)
    has_arrow = _has_arrow(frame.sparkSession)
    if has_arrow and hasattr(F, "arrow_udf"):
        evaluate = F.arrow_udf(lambda requests: answerer.as_arrow(requests), schema)
    elif has_arrow and _survives_json(schema):
        # Spark converts a pandas column of structs one row at a time, even where it is null.
        evaluate = F.pandas_udf(lambda requests: answerer.as_json(requests), types.StringType())  # type: ignore[attr-defined]
        outcome = F.from_json(outcome, schema, {"mode": "FAILFAST"})
    else:
        evaluate = F.udf(lambda one: one and answerer.answer(one), schema, useArrow=False)
    # Unless it is marked so, the optimiser copies the whole plan into every filter that reads the outcome.
    return frame.withColumn(name, evaluate.asNondeterministic()(request)), outcome


class _Answerer:
    def __init__(self, spec: RowSpec) -> None:
        self._spec = spec
        self._evaluate: Callable[[str | None, object], Row] | None = None
        self._errors: dict[str, Row] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return _start_task, (self._spec,)

    def answer(self, request: str) -> Row:
        """A request is the row's error key, if it has one, then "|" and its input."""
        key, _, written = request.partition("|")
        if key in self._errors:
            return self._errors[key]
        self._evaluate = self._evaluate or row_function(self._spec)
        row = self._evaluate(written, None)
        if key and not row[0] and len(self._errors) < _MAX_KEPT_ERRORS:
            self._errors[key] = row
        return row

    def as_arrow(self, requests: Any) -> Any:
        pa = import_optional("pyarrow", "pyarrow", "An Arrow UDF")
        kind = arrow_type(pa, self._spec.schema())
        if requests.null_count == len(requests):
            return pa.nulls(len(requests), kind)
        compute = import_optional("pyarrow.compute", "pyarrow", "An Arrow UDF")
        rows = pa.array(list(map(self.answer, requests.drop_null().to_pylist())), kind)
        asked = requests.is_valid()
        places = compute.subtract(compute.cumulative_sum(asked.cast(pa.int32())), 1)
        return rows.take(compute.if_else(asked, places, None))

    def as_json(self, requests: Any) -> Any:
        texts = requests.to_numpy(dtype=object, copy=True)
        schema = self._spec.schema()
        write = cache(lambda row: json.dumps(_plain(row, schema)))
        for at in requests.notna().to_numpy().nonzero()[0].tolist():
            row = self.answer(texts[at])
            texts[at] = json.dumps(_plain(row, schema)) if row[0] else write(row)
        return type(requests)(texts, dtype=object)


def _start_task(spec: RowSpec) -> _Answerer:
    drop_zip_importers()
    return _Answerer(spec)


def _plain(value: Any, kind: types.DataType) -> object:
    """What `from_json` reads back as `value`."""
    if value is None:
        return None
    if isinstance(kind, types.StructType):
        return {field.name: _plain(item, field.dataType) for field, item in zip(kind.fields, value, strict=True)}
    if isinstance(kind, types.ArrayType):
        return [_plain(item, kind.elementType) for item in value]
    if isinstance(kind, types.MapType):
        return {key: _plain(item, kind.valueType) for key, item in value.items()}
    if isinstance(kind, types.FloatType):
        return struct.unpack("f", struct.pack("f", value))[0]
    if isinstance(kind, types.BinaryType):
        return base64.b64encode(value).decode()
    return format(value, "f") if isinstance(kind, types.DecimalType) else value


def _survives_json(kind: types.DataType) -> bool:
    """`from_json` drops "not null", and how it reads a time depends on the session's settings."""
    if isinstance(kind, types.StructType):
        return all(field.nullable and _survives_json(field.dataType) for field in kind.fields)
    if isinstance(kind, types.ArrayType):
        return kind.containsNull and _survives_json(kind.elementType)
    if isinstance(kind, types.MapType):
        return kind.valueContainsNull and _survives_json(kind.valueType)
    return not isinstance(kind, (types.DateType, types.TimestampType, types.TimestampNTZType))


def _has_arrow(spark: SparkSession) -> bool:
    """Whether the executors have pyarrow and pandas: a setting says so, or they are this very Python."""
    if prefers_arrow(spark):
        return True
    if not (find_spec("pyarrow") and find_spec("pandas")):
        return False
    try:
        names = ("pythonUDF.arrow.enabled", "arrow.pyspark.enabled")
        if said := next(filter(None, (spark.conf.get(f"spark.sql.execution.{name}", None) for name in names)), None):
            return said.lower() == "true"
        context: Any = spark.sparkContext
    except (PySparkException, AttributeError):
        # Some platforms hide their settings, and Connect has no context.
        return False
    workers = os.path.dirname(shutil.which(context.pythonExec) or "")
    # The Arrow in Spark 3.5 does not run on Java 21.
    java = int(context._jvm.System.getProperty("java.specification.version").removeprefix("1."))
    is_local = context.master.partition("[")[0] == "local"
    return is_local and workers == os.path.dirname(sys.executable) and (java < 21 or not spark.version.startswith("3."))
