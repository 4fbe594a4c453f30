"""Reads `{source, timeoutMs, cases: [{key, text}]}`, and prints the row that Spark gives for each case."""

import json
import sys
from functools import reduce

from pyspark.sql import DataFrame, SparkSession

from rulecast import RulecastError, Rules

request = json.load(sys.stdin)
spark = SparkSession.builder.getOrCreate()
shared = Rules.load(request["source"], timeout_ms=request["timeoutMs"]).broadcast(spark)

by_key, frames, rows = {}, [], {}
for index, case in enumerate(request["cases"]):
    by_key.setdefault(case["key"], []).append((index, case["text"]))
cases = spark.createDataFrame(
    [(key, *case) for key, found in by_key.items() for case in found], "key string, index int, text string"
)
cases = cases.coalesce(1).localCheckpoint()
for key, found in by_key.items():
    try:
        frames.append(cases.where(cases.key == key).select("index", shared.column(key, "text").alias("outcome")))
    except RulecastError as error:
        rows.update({index: {"code": error.code, "digest": error.digest} for index, _ in found})

for index, outcome in reduce(DataFrame.union, frames).collect():
    answer = {"result": json.loads(outcome.result)} if outcome.success else {"code": outcome.code}
    rows[index] = {**answer, "digest": outcome.digest}
print(json.dumps([rows[index] for index in sorted(rows)]))
