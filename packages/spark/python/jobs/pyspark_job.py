"""Evaluates one decision for every row of a table. `rulecast spark` wrote this file, and keeps it once you edit it.

spark-submit --py-files rulecast.zip job.py --decision KEY --input PATH --output PATH [--failed PATH]
"""

import argparse
import json
import sys

from pyspark.sql import SparkSession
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
    parser.add_argument("--format", default="parquet", help="of the input (default: parquet)")
    parser.add_argument("--json-column", help="take the input from this column of JSON text, and not the whole row")
    parser.add_argument("--returns", help='the DDL of the result, such as "discount double" (default: JSON text)')
    parser.add_argument("--column", default="outcome", help="the column to add (default: outcome)")
    parser.add_argument("--mode", default="errorifexists", choices=["errorifexists", "append", "overwrite"])
    return parser.parse_args()


def main() -> None:
    args = parse_arguments()
    if args.failed and args.failed.rstrip("/") == args.output.rstrip("/"):
        sys.exit("--failed and --output are one path. Give the failed rows their own, or leave --failed out.")
    rules = generated.load(args.source, args.ref)
    print(f"rulecast: evaluating {args.decision} from {rules.digest}", flush=True)

    spark = SparkSession.builder.getOrCreate()
    rows = spark.read.format(args.format).load(args.input)
    if args.column.lower() in map(str.lower, rows.columns):
        sys.exit(f'The input already has a column "{args.column}". Name another with --column.')
    outcome = rules.broadcast(spark).column(args.decision, args.json_column or F.struct("*"), returns=args.returns)
    evaluated = rows.withColumn(args.column, outcome)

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
