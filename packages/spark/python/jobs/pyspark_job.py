"""Evaluates one decision for every row of a table. `rulecast spark` wrote this file, and keeps it once you edit it.

spark-submit --py-files rulecast.zip job.py --decision KEY --input PATH --output PATH [--failed PATH]
"""

import argparse
import json
import os
import re
import sys
from fnmatch import fnmatchcase
from itertools import combinations

from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F

import rulecast_rules as generated
from rulecast import RulecastError, split


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description="Evaluates one decision for every row of a table.")
    parser.add_argument("--decision", required=True, help="the decision's key")
    parser.add_argument("--input", required=True, help="the rows to read")
    parser.add_argument("--output", required=True, help="where to write them as Parquet, with their outcome")
    parser.add_argument("--failed", help="write the failed rows here, and not to --output")
    parser.add_argument("--source", help="read the rules from here")
    parser.add_argument("--ref", help="the ref or digest to read")
    parser.add_argument("--format", default="parquet", type=str.lower, help="of the input (default: parquet)")
    parser.add_argument("--schema", help="the DDL of the input; CSV needs it, and a header")
    parser.add_argument("--json-column", help="take the input from this column of JSON text, and not the whole row")
    parser.add_argument("--returns", help='the DDL of the result, such as "discount double" (default: JSON text)')
    parser.add_argument("--column", default="outcome", help="the column to add (default: outcome)")
    parser.add_argument("--strict", action="store_true", help="fail a row where a slip in it would change the answer")
    parser.add_argument("--mode", default="errorifexists", choices=["errorifexists", "append", "overwrite"])
    args = parser.parse_args()
    if args.format == "csv" and not args.schema:
        parser.error('--format csv needs --schema, such as "id int, total double": without it, a number is text.')
    paths = [(f"--{name}", getattr(args, name)) for name in ("input", "output", "failed") if getattr(args, name)]
    for (one, path), (other, other_path) in combinations(paths, 2):
        if overlap(path, other_path):
            parser.error(f"{one} and {other} are one path, or one is inside the other. Give each its own.")
    return args


def overlap(pattern: str, path: str) -> bool:
    """Writing to one of two such paths could delete or change the other."""
    names = [(text.partition("://")[2] or os.path.realpath(text)).strip("/").split("/") for text in (pattern, path)]
    return all(name == wanted or fnmatchcase(name, wanted) for wanted, name in zip(*names, strict=False))


def read(spark: SparkSession, args: argparse.Namespace) -> tuple[DataFrame, Column | str]:
    """The rows, and the decision's input in them."""
    reader = spark.read
    # Spark makes columns of the name=value folders inside a path, but not of those that the path itself ends in.
    if table := re.fullmatch(r"([^*?[{]*?/)??[^/=]+=[^/]*(/[^/=]+=[^/]*)*(/[^/=]*[.*][^/=]*|/)?", args.input):
        reader = reader.option("basePath", table[1] or ".")
    if args.format == "json" and not args.schema and not args.json_column:
        # As text, because Spark would guess each field's type from all rows, so one row could change another's answer.
        lines = reader.text(args.input).withColumnRenamed("value", "json")
        return lines.where(F.col("json").rlike(r"\S")), with_partitions(lines)
    reader = reader.format(args.format)
    if args.format in ("csv", "json"):
        # By default, a line that Spark can't read becomes a row of nulls.
        reader = reader.options(mode="FAILFAST")
    if args.format == "csv":
        reader = reader.options(header=True, enforceSchema=False, multiLine=True, escape='"')
    return (reader.schema(args.schema) if args.schema else reader).load(args.input), args.json_column or F.struct("*")


def with_partitions(lines: DataFrame) -> Column:
    """Each line's bytes, with the values of its name=value folders put first, so that the line's own fields win."""
    text, data = F.col("json"), F.col("json").cast("binary")
    partitions = [F.col("`" + name.replace("`", "``") + "`") for name in lines.columns[1:]]
    if not partitions:
        return data
    opening = F.octet_length(F.regexp_extract(text, r"^\x{FEFF}?\s*\{", 0))
    fields = F.regexp_replace(F.to_json(F.struct(*partitions), {"ignoreNullFields": "false"}), r"\}\z", "")
    comma = F.when(text.rlike(r"^[^{]*\{\s*\}"), "").otherwise(",")
    joined = F.concat(F.concat(fields, comma).cast("binary"), data.substr(opening + 1, F.length(data)))
    return F.when(opening > 0, joined).otherwise(data)


def main() -> None:
    args = parse_arguments()
    rules = generated.load(args.source, args.ref, strict=args.strict)
    print(f"rulecast: evaluating {json.dumps(args.decision)[1:-1]} from {rules.digest}", flush=True)

    spark = SparkSession.builder.getOrCreate()
    rows, inputs = read(spark, args)
    if args.column.lower() in map(str.lower, rows.columns):
        sys.exit(f"The input already has a column {json.dumps(args.column)}. Name another with --column.")
    shared = rules.broadcast(spark)
    plan = shared.explain(rows, args.decision, inputs, returns=args.returns)
    remark = plan["reason"] or plan["warning"] or ""
    print(f"rulecast: plan: {'native' if plan['native'] else 'engine'}. {remark}".strip(), flush=True)
    evaluated = shared.apply(rows, args.decision, inputs, returns=args.returns, column=args.column)

    with split(evaluated, args.column) as parts:
        (parts.good if args.failed else evaluated).write.mode(args.mode).parquet(args.output)
        if args.failed:
            parts.failed.write.mode(args.mode).parquet(args.failed)
        # Examples are left out, since they would put rows in the log.
        print(f"rulecast: {json.dumps(parts.report(examples=0))}", flush=True)


if __name__ == "__main__":
    try:
        main()
    except RulecastError as error:
        sys.exit(f"rulecast: {error}")
