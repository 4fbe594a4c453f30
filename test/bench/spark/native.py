"""Times `apply` beside `column` and a bare scan, on typed Parquet rows. Prints rows a second, and planning times."""

import argparse
import itertools
import json
import statistics
import sys
import time
from importlib.metadata import version
from pathlib import Path

from corpus_rows import Workload, corpus_graphs, load
from pyspark.sql import SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T

DISTINCT = 5000
FILE_ROWS = 50_000
NUMBERS = itertools.count()
#: A number that the engine takes and the plan does not. Every fiftieth row gets it, in a field of its own.
UNSURE = 1e14 * 1.1

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--large", type=Path, help="a folder with rules/large.json and inputs.jsonl")
parser.add_argument("--graphs", default="", help="only those with one of these words in their key")
parser.add_argument("--every", type=int, default=1, help="take one native graph in so many")
parser.add_argument("--rows", type=int, default=1_000_000)
parser.add_argument("--json", action="store_true", help="ask for JSON text, and not a typed result")
args = parser.parse_args()
spark = SparkSession.builder.getOrCreate()
spark.sparkContext.setLogLevel("ERROR")


def stored(sample, rows, name):
    """`sample` over and over. Writing is slow, so each file is a link to the first."""
    first, folder = Path(f"{name}-first").resolve(), Path(f"{name}-{next(NUMBERS)}").resolve()
    each = min(rows // 2, FILE_ROWS)
    copies = spark.range(0, max(each // DISTINCT, 1), 1, 1)
    copies.crossJoin(F.broadcast(sample)).drop(copies["id"]).limit(each).write.mode("overwrite").parquet(str(first))
    folder.mkdir()
    for number in range(rows // each):
        (folder / f"{number}.parquet").hardlink_to(next(first.glob("*.parquet")))
    return spark.read.schema(sample.schema).parquet(str(folder))


def speed(frame, rows):
    """The better of two rounds, since the first also compiles."""
    seconds = []
    for _ in range(2):
        started = time.perf_counter()
        frame.write.format("noop").mode("overwrite").save()
        seconds.append(time.perf_counter() - started)
    return rows / min(seconds)


def race(shared, key, sample, returns, rows, few, with_unsure=False):
    inputs = F.struct("*")
    many, small = stored(sample, rows, "many"), stored(sample, few, "few")

    started = time.perf_counter()
    native = shared.apply(many, key, inputs, returns=returns, plan="native")
    native._jdf.queryExecution().executedPlan()
    figures = {"key": key, "planning": time.perf_counter() - started}
    figures["native"] = speed(native, rows)
    figures["scan"] = speed(many, rows)
    by_engine = small.withColumn("outcome", shared.column(key, inputs, returns=returns))
    figures["column"] = speed(by_engine, few)
    if with_unsure:
        odd = F.when(F.monotonically_increasing_id() % 50 == 0, UNSURE).otherwise(1.0)
        mixed = stored(sample.withColumn("unsure", odd), rows // 2, "many")
        figures["unsure"] = speed(shared.apply(mixed, key, inputs, returns=returns), rows // 2)
    print(json.dumps({name: float(f"{v:.3g}") if name != "key" else v for name, v in figures.items()}), file=sys.stderr)
    return figures


def corpus_races():
    shares, places = {}, itertools.count()
    for folder, key in corpus_graphs():
        if folder.name == "large-table" or not any(word in key for word in args.graphs.split(",")):
            continue
        workload = Workload(folder, key)
        shared = shares[folder] = shares.get(folder) or load(folder).broadcast(spark)
        returns = None if args.json else workload.returns()
        if not shared.explain(spark.createDataFrame([], workload.schema), key, F.struct("*"), returns=returns)[
            "native"
        ]:
            continue
        turn, rest = divmod(next(places), args.every)
        if rest:
            continue
        rows = workload.rows(DISTINCT, awkward=0, nulls=0)
        sample = spark.createDataFrame(rows, workload.schema, verifySchema=False).localCheckpoint()
        # The first race is run twice, to warm the JVM up.
        for _ in range(1 if turn else 2):
            # `explain` has left these in the cache, and planning is to be timed.
            shared._evaluator.compiler._contracts.clear()
            shared._evaluator.compiler._plans.clear()
            figures = race(shared, key, sample, returns, args.rows, 40_000, turn % 12 == 0)
        yield figures


def large_race():
    inputs = [json.loads(line) for line in (args.large / "inputs.jsonl").read_text().splitlines()]
    kinds = {str: T.StringType(), int: T.DoubleType(), float: T.DoubleType()}
    schema = T.StructType([T.StructField(name, kinds[type(value)]) for name, value in inputs[0].items()])
    rows = [[value if isinstance(value, str) else float(value) for value in one.values()] for one in inputs]
    shared = load(args.large / "rules").broadcast(spark)
    few = 5000 if version("zen-engine").startswith("0.") else 50_000
    return race(
        shared,
        "large.json",
        spark.createDataFrame(rows[:DISTINCT], schema),
        "price double, code string",
        5 * args.rows,
        few,
    )


graphs = list(corpus_races())
large = args.large and large_race()
if gains := [one["native"] / one["column"] for one in graphs]:
    print(f"geometric mean: {statistics.geometric_mean(gains):.1f}", file=sys.stderr)
print(json.dumps({"spark": spark.version, "engine": version("zen-engine"), "graphs": graphs, "large": large}))
