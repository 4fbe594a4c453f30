"""Answers the calls in a JSON file, in this process and, for those that ask, on Spark. Prints the answers as JSON."""

import json
import sys
from pathlib import Path
from typing import Any

from rulecast import RulecastError, Rules


def in_process(rules: Rules, call: dict[str, Any]) -> dict[str, Any] | None:
    if "key" not in call:
        return None
    try:
        return {"result": rules.evaluate(call["key"], call["input"])["result"]}
    except RulecastError as error:
        return {"error": str(error)}


def on_spark(rules: Rules, calls: list[dict[str, Any]]) -> list[dict[str, Any]]:
    from pyspark.sql import SparkSession

    spark = SparkSession.builder.master("local[1]").config("spark.ui.enabled", "false").getOrCreate()
    shared = rules.broadcast(spark)
    answers = []
    for call in calls:
        frame = spark.createDataFrame([call["input"]])
        inputs = {name: frame[name] for name in call["input"]}
        outcome = shared.apply(frame, call["key"], inputs, plan="native").collect()[0].outcome
        answers.append({"result": json.loads(outcome.result)} if outcome.success else {"error": outcome.error})
    return answers


if __name__ == "__main__":
    loaded = Rules.load(sys.argv[1])
    wanted = json.loads(Path(sys.argv[2]).read_text(encoding="utf-8"))
    is_spark = sys.argv[3:] == ["spark"]
    print(json.dumps(on_spark(loaded, wanted) if is_spark else [in_process(loaded, call) for call in wanted]))
