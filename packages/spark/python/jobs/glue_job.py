"""An AWS Glue job, for 5.0 and later. `rulecast spark` wrote this file, and keeps it once you edit it.

It evaluates one decision for every new row, and appends the good and the failed rows to two paths, as Parquet.

--decision           the decision's key
--input              an S3 path, or else --database and --table of the Data Catalog
--output             where the good rows go
--failed             where the failed rows go (default: --output with "-failed" added)
--source, --ref      read other rules than those that this job was generated for
--format             of --input (default: parquet)
--partitions         the DDL of --input's name=value folders, such as "zip string" (default: by their values)
--json_column        take the input from this column of JSON text, and not the whole row
--returns            the DDL of the result, such as "discount double" (default: JSON text)
--column             the column to add (default: outcome)
--strict             "true" fails a row where a slip in it would change the answer (default: false)
"""

import json
import re
import sys
from itertools import permutations
from typing import cast
from urllib.parse import unquote

from awsglue.context import GlueContext
from awsglue.job import Job
from awsglue.utils import getResolvedOptions
from pyspark import SparkContext
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

import rulecast_rules as generated
from rulecast import split

REQUIRED = ["JOB_NAME", "decision", "output"]
OPTIONAL = ["input", "database", "table", "failed", "source", "ref", "format", "partitions"]
OPTIONAL += ["json_column", "returns", "column", "strict"]
#: A column of the job's own, for each row's file and then its folder.
SOURCE = "_rulecast_source"
#: A partition column has the first of these types that all of its values fit.
PARTITION_TYPES = {"bigint": r"-?\d{1,18}", "double": r"-?\d{1,15}(\.\d+)?", "boolean": "true|false", "string": ".*"}

Partition = tuple[tuple[str, str | None], ...]


def parse_arguments() -> dict[str, str]:
    # getResolvedOptions demands every name that it is given.
    given = {argument.partition("=")[0] for argument in sys.argv}
    args: dict[str, str] = getResolvedOptions(sys.argv, REQUIRED + [name for name in OPTIONAL if f"--{name}" in given])
    if {"input", "database", "table"} & args.keys() not in ({"input"}, {"database", "table"}):
        raise ValueError("Give either --input, or both --database and --table.")
    args.setdefault("failed", args["output"].rstrip("/") + "-failed")
    paths = {name: args[name].rstrip("/") + "/" for name in ("input", "output", "failed") if name in args}
    for one, other in permutations(paths, 2):
        if paths[one].startswith(paths[other]):
            raise ValueError(f"--{one} is --{other}, or is inside it. Give each a path of its own.")
    args["strict"] = args.get("strict", "false").lower()
    if args["strict"] not in ("true", "false"):
        raise ValueError("--strict takes true or false.")
    if "partitions" in args and "input" not in args:
        raise ValueError("--partitions goes with --input. A table's partition columns have their types in the catalog.")
    if args.get("format", "").lower() == "csv":
        raise ValueError("Read from a path, every CSV field is text. Use a table of the Data Catalog, which has types.")
    return args


def read_new_rows(glue: GlueContext, args: dict[str, str]) -> DataFrame:
    # Bookmarks are kept by transformation_ctx: with another name, everything would be read again.
    if "input" in args:
        frame = glue.create_dynamic_frame.from_options(
            connection_type="s3",
            connection_options={"paths": [args["input"]], "recurse": True},
            format=args.get("format", "parquet"),
            format_options={"attachFilename": SOURCE},
            transformation_ctx="input",
        )
    else:
        frame = glue.create_dynamic_frame.from_catalog(
            database=args["database"], table_name=args["table"], transformation_ctx="input"
        )
    # toDF would make a struct of such a field in every row, and a rule would silently not match it.
    for field in frame.schema():
        if '"dataType": "choice"' in json.dumps(field.jsonValue()):
            raise ValueError(
                f"{json.dumps(field.name)} has values of several types. Correct it, or add a resolveChoice."
            )
    rows: DataFrame = frame.toDF()
    return with_partitions(rows, args["input"], args.get("partitions")) if "input" in args and rows.columns else rows


def with_partitions(rows: DataFrame, root: str, declared: str | None) -> DataFrame:
    """Adds a column for each name=value folder. Glue does so for a table of the catalog, but not for a path."""
    # For Parquet and ORC, awsglue passes no format option on. Spark reads those, and knows the file, as a URL.
    is_attached = SOURCE in rows.columns
    rows = rows.withColumn(SOURCE, folder_of(F.col(SOURCE) if is_attached else F.input_file_name()))
    folders: list[str] = [folder for (folder,) in rows.select(SOURCE).distinct().collect()]
    if not declared and all(folder and not partition_of(unquote(folder), root) for folder in folders):
        return rows.drop(SOURCE)

    # The types come from every folder, and not only the new ones, so that they don't depend on the batch.
    spark = rows.sparkSession
    files = spark.read.format("binaryFile").option("recursiveFileLookup", True).load(root)
    known = {partition_of(folder, root) for (folder,) in files.select(folder_of(F.col("path"))).distinct().collect()}
    types = partition_types(known, spark.createDataFrame([], declared).schema if declared else T.StructType())
    if not types:
        return rows.drop(SOURCE)

    def values_in(folder: str) -> list[str | None]:
        for spelling in (folder, unquote(folder)) if is_attached else (unquote(folder),):
            if folder and (partition := partition_of(spelling, root)) in known:
                return [dict(partition).get(name) for name in types]
        raise ValueError(
            "--input has name=value folders, and Glue did not say which one a row is from, so the decision would lack "
            "their values. Crawl the path into the Data Catalog, and use --database and --table."
        )

    slots = {name: f"{SOURCE}_{index}" for index, name in enumerate(types)}
    schema = ", ".join(f"{slot} string" for slot in [SOURCE, *slots.values()])
    table = spark.createDataFrame([[folder, *values_in(folder)] for folder in folders], schema)
    in_files = {field.name.lower(): field for field in rows.schema}
    rows = rows.join(F.broadcast(table), SOURCE, "left")
    for name, slot in slots.items():
        own = in_files.get(name.lower())
        if own is None or isinstance(own.dataType, T.NullType):
            value = F.expr(f"try_cast({slot} as {types[name]})")
            if misfit := table.where(F.col(slot).isNotNull() & value.isNull()).first():
                folder = json.dumps(f"{name}={misfit[slot]}")
                raise ValueError(f"The folder {folder} does not fit the type {types[name]}. Correct --partitions.")
            rows = rows.withColumn(own.name if own else name, value)
        elif isinstance(own.dataType, T.AtomicType):
            value = F.expr(f"try_cast({slot} as {own.dataType.simpleString()})")
            rows = rows.withColumn(own.name, F.coalesce(column_named(own.name), value))
    return rows.drop(SOURCE, *slots.values())


def folder_of(file: Column) -> Column:
    return F.regexp_replace(F.coalesce(file, F.lit("")), "[^/]*$", "")


def partition_of(folder: str, root: str) -> Partition:
    """The names and values of the folders inside `root`, and of those that `root` itself ends in."""
    table = re.sub(r"(/[^/=]+=[^/]*)+(/[^/=]*[.*][^/=]*|/)?$", "", root)
    above, inside = (re.findall(r"/([^/=]+)=([^/]*)", path) for path in (table, folder))
    pairs = [(unquote(name), unquote(value)) for name, value in inside[len(above) :]]
    return tuple((name, None if value in ("", "__HIVE_DEFAULT_PARTITION__") else value) for name, value in pairs)


def partition_types(known: set[Partition], declared: T.StructType) -> dict[str, str]:
    values: dict[str, set[str]] = {}
    for partition in sorted(known, key=repr):
        for name, value in partition:
            values.setdefault(name, set()).update([] if value is None else [value])
    if len({name.lower() for name in values}) < len(values):
        raise ValueError(f"Some of the folders' names differ only in case: {json.dumps(list(values))}. Rename them.")
    given = {field.name: field.dataType.simpleString() for field in declared}
    if unknown := sorted(given.keys() - values.keys()):
        raise ValueError(f"--partitions names {json.dumps(unknown)}, and the folders have {json.dumps(list(values))}.")

    types = {}
    for name, texts in values.items():
        fitting = (
            kind for kind, form in PARTITION_TYPES.items() if all(re.fullmatch(form, t, re.A | re.S) for t in texts)
        )
        types[name] = given.get(name) or (next(fitting) if texts else "string")
        if name not in given and types[name] in ("bigint", "double") and any(re.match(r"-?0\d", t) for t in texts):
            warning = (
                f"{json.dumps(name)} is read as a number, so it loses its leading zeros. --partitions sets a type."
            )
            print(f"rulecast: warning: {warning}", flush=True)
    if types:
        print(f"rulecast: partition columns {json.dumps(types)}", flush=True)
    return types


def column_named(name: str) -> Column:
    return F.col("`" + name.replace("`", "``") + "`")


def append(rows: DataFrame, path: str) -> None:
    columns = {field.name: writable(column_named(field.name), field.dataType) for field in rows.schema}
    rows.select([value.alias(name) for name, value in columns.items() if value is not None]).write.parquet(
        path, "append"
    )


def writable(value: Column, kind: T.DataType) -> Column | None:
    """Leaves out what is null or empty in the whole batch, and so has no type that Parquet can write.

    A type made up for it would clash with the real one in other batches' files, where a missing field reads as null.
    """
    if not re.search(r"void|struct<>", kind.simpleString()):
        return value
    if isinstance(kind, T.StructType):
        fields = {field.name: writable(value[field.name], field.dataType) for field in kind}
        kept = [field.alias(name) for name, field in fields.items() if field is not None]
        return F.when(value.isNotNull(), F.struct(*kept)) if kept else None
    if isinstance(kind, T.ArrayType) and writable(value, kind.elementType) is not None:
        return F.transform(value, lambda item: cast(Column, writable(item, kind.elementType)))
    if isinstance(kind, T.MapType) and writable(value, kind.valueType) is not None:
        return F.transform_values(value, lambda _, item: cast(Column, writable(item, kind.valueType)))
    return None


def main() -> None:
    args = parse_arguments()
    rules = generated.load(args.get("source"), args.get("ref"), strict=args["strict"] == "true")
    print(f"rulecast: evaluating {json.dumps(args['decision'])[1:-1]} from {rules.digest}", flush=True)

    glue = GlueContext(SparkContext.getOrCreate())
    job = Job(glue)
    job.init(args["JOB_NAME"], args)
    inputs = args.get("json_column") or F.struct("*")
    shared, decision, returns = rules.broadcast(glue.spark_session), args["decision"], args.get("returns")
    # A wrong key or type fails the run even when there is nothing new.
    shared.column(decision, inputs, returns=returns)
    # Glue's workers have pyarrow and pandas, and with them a native plan is up to three times as fast.
    glue.spark_session.conf.set("spark.sql.execution.arrow.pyspark.enabled", "true")
    rows = read_new_rows(glue, args)
    column = args.get("column", "outcome")
    if column.lower() in map(str.lower, rows.columns):
        raise ValueError(f"The input already has a column {json.dumps(column)}. Name another with --column.")

    # When the bookmark finds nothing new, the frame has no columns either.
    if rows.columns:
        plan = shared.explain(rows, decision, inputs, returns=returns)
        remark = plan["reason"] or plan["warning"] or ""
        print(f"rulecast: plan: {'native' if plan['native'] else 'engine'}. {remark}".strip(), flush=True)
        with split(shared.apply(rows, decision, inputs, returns=returns, column=column), column) as parts:
            # Examples are left out, since they would put rows in the log.
            report = parts.report(examples=0)
            print(f"rulecast: {json.dumps(report)}", flush=True)
            if report["failed"]:
                append(parts.failed, args["failed"])
            append(parts.good, args["output"])
    else:
        print("rulecast: no new rows", flush=True)
    # Only now does the bookmark move, so a run that fails is read again.
    job.commit()


if __name__ == "__main__":
    main()
