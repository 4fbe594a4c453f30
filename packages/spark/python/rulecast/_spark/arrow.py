"""Moves rows in Arrow batches, which is quicker than pickling them. It is used only where Spark's own UDFs would."""

from __future__ import annotations

import json
from importlib.util import find_spec
from typing import Any

from pyspark.errors import PySparkException
from pyspark.sql import SparkSession, types
from pyspark.sql import functions as F

from .._errors import import_optional
from .rows import RowSpec, row_function

_PLAIN_TYPES: dict[type, str] = {
    types.BooleanType: "bool",
    types.ByteType: "int8",
    types.ShortType: "int16",
    types.IntegerType: "int32",
    types.LongType: "int64",
    types.FloatType: "float32",
    types.DoubleType: "float64",
    types.StringType: "string",
    types.BinaryType: "binary",
    types.DateType: "date32",
    types.TimestampNTZType: "timestamp[us]",
}


def prefers_arrow(spark: SparkSession) -> bool:
    if not hasattr(F, "arrow_udf") or find_spec("pyarrow") is None:
        return False
    try:
        return str(spark.conf.get("spark.sql.execution.pythonUDF.arrow.enabled")).lower() == "true"
    except PySparkException:
        # Some platforms hide their settings.
        return False


def arrow_udf(spec: RowSpec) -> Any:
    # A lambda, because Spark would read type hints as the kind of UDF.
    udf = F.arrow_udf  # type: ignore[attr-defined]
    return udf(lambda written, values: evaluate_batch(spec, written, values), spec.schema())


def evaluate_batch(spec: RowSpec, written: Any, values: Any) -> Any:
    pa = import_optional("pyarrow", "pyarrow", "An Arrow UDF")
    rows = map(row_function(spec), written.to_pylist(), _values_of(pa, values))
    return pa.array(list(rows), arrow_type(pa, spec.schema()))


def _values_of(pa: Any, values: Any) -> list[Any]:
    """The second argument of `input_text`, for each row."""
    if values.null_count == len(values):
        return [None] * len(values)
    try:
        return list(values.to_pylist())
    except UnicodeDecodeError:
        # Spark lets a string hold any bytes. As bytes, such a one fails only its own row.
        return list(values.cast(pa.large_binary()).to_pylist())


def arrow_type(pa: Any, kind: types.DataType) -> Any:
    """Spark's own function for this is private, and changes between releases."""

    def field(name: str, inner: types.DataType, nullable: bool, metadata: object = None) -> Any:
        # Spark refuses a batch that lacks a field's metadata, such as its comment.
        noted = {"SPARK::metadata::json": json.dumps(metadata)} if metadata else None
        return pa.field(name, arrow_type(pa, inner), nullable, noted)

    if isinstance(kind, types.StructType):
        return pa.struct([field(one.name, one.dataType, one.nullable, one.metadata) for one in kind.fields])
    if isinstance(kind, types.ArrayType):
        return pa.list_(field("element", kind.elementType, kind.containsNull))
    if isinstance(kind, types.MapType):
        return pa.map_(pa.string(), field("value", kind.valueType, kind.valueContainsNull))
    if isinstance(kind, types.DecimalType):
        return pa.decimal128(kind.precision, kind.scale)
    if isinstance(kind, types.TimestampType):
        return pa.timestamp("us", "UTC")
    return pa.type_for_alias(_PLAIN_TYPES[type(kind)])
