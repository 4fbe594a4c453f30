"""An AWS Glue job, for 5.0 and later. `rulecast spark` wrote this file, and keeps it once you edit it.

It evaluates one decision for every new row, and appends the good and the failed rows to two paths, as Parquet.

--decision           the decision's key
--input              an S3 path, or else --database and --table of the Data Catalog
--output             where the good rows go
--failed             where the failed rows go (default: --output with "-failed" added)
--source, --ref      read other rules than those that this job was generated for
--format             of --input (default: parquet)
--json_column        take the input from this column of JSON text, and not the whole row
--returns            the DDL of the result, such as "discount double" (default: JSON text)
--column             the column to add (default: outcome)
"""

import json
import sys
from itertools import permutations

from awsglue.context import GlueContext
from awsglue.job import Job
from awsglue.utils import getResolvedOptions
from pyspark import SparkContext
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

import rulecast_rules as generated
from rulecast import split

REQUIRED = ["JOB_NAME", "decision", "output"]
OPTIONAL = ["input", "database", "table", "failed", "source", "ref", "format", "json_column", "returns", "column"]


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
            transformation_ctx="input",
        )
    else:
        frame = glue.create_dynamic_frame.from_catalog(
            database=args["database"], table_name=args["table"], transformation_ctx="input"
        )
    # toDF would make a struct of such a field in every row, and a rule would silently not match it.
    for field in frame.schema():
        if '"dataType": "choice"' in json.dumps(field.jsonValue()):
            raise ValueError(f'"{field.name}" has values of several types. Correct the input, or add a resolveChoice.')
    rows: DataFrame = frame.toDF()
    return rows


def main() -> None:
    args = parse_arguments()
    rules = generated.load(args.get("source"), args.get("ref"))
    print(f"rulecast: evaluating {args['decision']} from {rules.digest}", flush=True)

    glue = GlueContext(SparkContext.getOrCreate())
    job = Job(glue)
    job.init(args["JOB_NAME"], args)
    inputs = args.get("json_column") or F.struct("*")
    outcome = rules.broadcast(glue.spark_session).column(args["decision"], inputs, returns=args.get("returns"))
    rows = read_new_rows(glue, args)
    column = args.get("column", "outcome")
    if column.lower() in map(str.lower, rows.columns):
        raise ValueError(f'The input already has a column "{column}". Name another with --column.')

    # When the bookmark finds nothing new, the frame has no columns either.
    if rows.columns:
        with split(rows.withColumn(column, outcome), column) as parts:
            # Examples are left out, since they would put rows in the log.
            report = parts.report(examples=0)
            print(f"rulecast: {json.dumps(report)}", flush=True)
            if report["failed"]:
                parts.failed.write.mode("append").parquet(args["failed"])
            parts.good.write.mode("append").parquet(args["output"])
    else:
        print("rulecast: no new rows", flush=True)
    # Only now does the bookmark move, so a run that fails is read again.
    job.commit()


if __name__ == "__main__":
    main()
