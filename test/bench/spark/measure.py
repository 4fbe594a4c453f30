"""Times the recipe, Rulecast and the bare engine in one session. Reads run.mjs's plan, and prints seconds by round."""

import json
import sys
import time
import zipfile
from functools import cache
from importlib.metadata import version
from itertools import islice
from pathlib import Path

import bare
from pyspark.sql import SparkSession
from pyspark.sql import functions as F
from recipe import Recipe

from rulecast import Rules

KINDS = {bool: "boolean", str: "string", int: "double", float: "double"}

plan = json.load(sys.stdin)
spark = SparkSession.builder.getOrCreate()
spark.sparkContext.setLogLevel("ERROR")


@cache
def both_sides(folder):
    """Both get the same decisions, and broadcast them before the clock starts."""
    rules = Rules.load(folder)
    zip_path = f"{rules.digest.removeprefix('sha256:')}.zip"
    with zipfile.ZipFile(zip_path, "w") as archive:
        for key in rules.keys:
            archive.write(f"{folder}/{key}", key)
    return Recipe(spark, zip_path), rules.broadcast(spark), rules


def reached_from(folder, key, rules):
    """The text of a decision and of each that it calls, under the key as it is spelled."""
    own = next(name for name in rules.keys if name in (key, f"{key}.json"))
    texts = {key: Path(folder, own).read_text()}
    for node in json.loads(texts[key])["nodes"]:
        if node["type"] == "decisionNode":
            texts |= reached_from(folder, node["content"]["key"], rules)
    return texts


def frame_of(inputs, rows, partitions):
    texts = F.array(*[F.lit(json.dumps(one)) for one in inputs])
    return spark.range(rows, numPartitions=partitions).select(texts[F.col("id") % len(inputs)].alias("json"))


def agree(before, found, after):
    """A value may differ only if the baseline's own did, between the two runs round it: then it is the clock."""
    if isinstance(before, dict) and isinstance(found, dict) and before.keys() == found.keys():
        return all(agree(before[name], found[name], after[name]) for name in before)
    if isinstance(before, list) and isinstance(found, list) and len(before) == len(found):
        return all(map(agree, before, found, after))
    return found == before or (before != after and not isinstance(before, (dict, list)))


def race(inputs, rows, partitions, sides, read=lambda value: value):
    """`sides` maps a name to a function from a frame to the frame of answers."""

    def answers(name, frame):
        # Spark keeps a pool of Python workers for each environment, so no side gains from what another did to one.
        spark.sparkContext.environment["BENCH_SIDE"] = name
        return sides[name](frame)

    # This also warms every side up.
    sample = frame_of(inputs, 2 * len(inputs), 2)
    expected, *others, again = (
        [[read(value) for value in row] for row in answers(name, sample).collect()] for name in (*sides, "baseline")
    )
    for found in others:
        if not agree(expected, found, again):
            sys.exit(f"The sides disagree: {expected} and {found}")

    frame = frame_of(inputs, rows, partitions)
    seconds = {name: [] for name in sides}
    for turn in range(plan["rounds"]):
        for name in sorted(sides, reverse=turn % 2 == 1):
            started = time.perf_counter()
            answers(name, frame).write.format("noop").mode("overwrite").save()
            seconds[name].append(time.perf_counter() - started)
    return {"rows": rows, **seconds}


def race_json(folder, key, inputs, rows, partitions):
    recipe, shared, rules = both_sides(folder)
    texts = reached_from(folder, key, rules)
    sides = {
        "baseline": lambda frame: frame.select(recipe.json_column(key, "json")),
        "rulecast": lambda frame: frame.withColumn("o", shared.column(key, "json")).select("o.result"),
        "bare": lambda frame: frame.select(bare.json_column(texts, key, "json")),
    }
    return race(inputs, rows, partitions, sides, json.loads)


def fields_of(value, path=()):
    if isinstance(value, dict):
        return {field for name, item in value.items() for field in fields_of(item, (*path, name))}
    return {(path, KINDS[type(value)])} if type(value) in KINDS else set()


def type_of(fields):
    paths = {}
    for (name, *rest), kind in fields:
        paths.setdefault(name, []).append((rest, kind))
    members = [f"`{name}`:{type_of(inner) if inner[0][0] else inner[0][1]}" for name, inner in paths.items()]
    return f"struct<{','.join(members)}>"


def race_typed(folder, key, inputs, rows, partitions):
    recipe, shared, rules = both_sides(folder)
    fields = sorted(set.intersection(*[fields_of(rules.evaluate(key, one)["result"]) for one in inputs]))[:2]
    if len(fields) < 2:
        return None
    paths = [".".join(f"`{name}`" for name in ("o", "result", *path)) for path, _ in fields]
    returns, texts = type_of(fields), reached_from(folder, key, rules)
    sides = {
        "baseline": lambda frame: frame.select(*[recipe.field_column(key, "json", *field) for field in fields]),
        "rulecast": lambda frame: frame.withColumn("o", shared.column(key, "json", returns=returns)).select(*paths),
        "bare": lambda frame: frame.withColumn("o", bare.fields_column(texts, key, "json", fields)).select("o.*"),
    }
    return race(inputs, rows, partitions, sides)


measured = []
for work in plan["works"]:
    races = ((race_typed if work.get("typed") else race_json)(**workload) for workload in work["workloads"])
    measured.append(list(islice(filter(None, races), plan["graphs"])))
print(json.dumps({"spark": spark.version, "engine": version("zen-engine"), "measured": measured}))
