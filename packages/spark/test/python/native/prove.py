"""Holds the native plan to the engine, on the corpus and on generated graphs. `npm run prove` runs it."""

import argparse
import sys
import tempfile
from functools import cache
from pathlib import Path

import generated
from compare import compare
from corpus_rows import Workload, corpus_graphs, load
from decisions import write_rules
from pyspark.sql import SparkSession


@cache
def broadcast(spark, folder, strict):
    return load(folder, strict).broadcast(spark)


def corpus_comparisons(spark, graphs, rows, strict=False):
    """For each graph, with JSON and with a typed result. ANSI mode is on for one and off for the other, by turns."""
    for at, (folder, key) in enumerate(graphs):
        workload = Workload(folder, key)
        frame = spark.createDataFrame(workload.rows(rows), workload.schema, verifySchema=False).coalesce(2)
        frame = frame.localCheckpoint()
        for turn, returns in enumerate([None, workload.returns()]):
            yield key, lambda: compare(broadcast(spark, folder, strict), frame, key, returns=returns), (at + turn) % 2  # noqa: B023


def generated_comparisons(spark, seeds, rows, folder):
    authors = [generated.Author(seed) for seed in seeds]
    write_rules(folder, **{key: graph for author in authors for key, graph in author.decisions.items()})
    frame = spark.createDataFrame(generated.rows(rows, seeds[0]), generated.SCHEMA).coalesce(2).localCheckpoint()
    for seed, author in zip(seeds, authors, strict=True):
        shared = broadcast(spark, folder, seed % 5 == 0)
        yield author.key, lambda: compare(shared, frame, author.key, returns=author.returns), seed % 2  # noqa: B023


def run(spark, comparisons, both_modes=False):
    """Yields each name and its comparison."""
    for name, work, ansi in comparisons:
        for mode in (0, 1) if both_modes else (ansi,):
            spark.conf.set("spark.sql.ansi.enabled", bool(mode))
            found = work()
            yield name, found
            if found.reason:
                break
    spark.conf.unset("spark.sql.ansi.enabled")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=20_000, help="for each graph")
    parser.add_argument("--graphs", default="", help="only the corpus's graphs with this in their key")
    parser.add_argument("--generated", type=int, default=200, help="how many graphs to generate")
    parser.add_argument("--seed", type=int, default=0, help="of the first of those")
    parser.add_argument("--strict", action="store_true", help="for the corpus")
    parser.add_argument("--quick", action="store_true", help="take ANSI on and off by turns, and not both for each")
    args = parser.parse_args()
    spark = SparkSession.builder.config("spark.sql.session.timeZone", "Asia/Kolkata").getOrCreate()
    spark.sparkContext.setLogLevel("ERROR")

    graphs = [(folder, key) for folder, key in corpus_graphs() if args.graphs in key]
    seeds = range(args.seed, args.seed + args.generated)
    wrong = 0
    with tempfile.TemporaryDirectory() as folder:
        for title, comparisons in {
            "The corpus": corpus_comparisons(spark, graphs, args.rows, args.strict),
            "Generated": generated_comparisons(spark, seeds, args.rows, Path(folder)) if seeds else (),
        }.items():
            names, refused, totals = set(), set(), [0, 0, 0, 0]
            for name, (reason, rows, native, keyed, differences) in run(spark, comparisons, not args.quick):
                print(reason or f"{name}: {native} native, {keyed} by error key, {len(differences)} differ", flush=True)
                for difference in differences[:2]:
                    print(*(f"    {part}: {text}" for part, text in difference.items()), sep="\n")
                (refused if reason else names).add(name)
                totals = [sum(pair) for pair in zip(totals, [rows, native, keyed, len(differences)], strict=True)]
            counts = "{:,} rows, {:,} native, {:,} by error key, {:,} differ".format(*totals)
            print(
                f"{title} on Spark {spark.version}: {len(names)} of {len(names | refused)} graphs are native. {counts}."
            )
            wrong += totals[-1]
    sys.exit(wrong > 0)


if __name__ == "__main__":
    main()
