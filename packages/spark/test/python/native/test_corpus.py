"""A share of what prove.py runs."""

from corpus_rows import Workload, corpus_graphs, load
from prove import corpus_comparisons, run
from pyspark.sql import functions as F


def test_most_graphs_are_native(spark):
    shares, native = {}, []
    for folder, key in corpus_graphs():
        shares[folder] = shares.get(folder) or load(folder).broadcast(spark)
        frame = spark.range(0).select(F.lit(None).cast(Workload(folder, key).schema).alias("input"))
        native.append(shares[folder].explain(frame, key, "input")["native"])
    assert len(native) == 101
    assert sum(native) >= 80


def test_no_row_differs(spark):
    # Each Spark line takes other graphs.
    found = list(run(spark, corpus_comparisons(spark, corpus_graphs()[int(spark.version[0]) :: 14], 400)))
    assert [(key, one.differences[:1]) for key, one in found if one.differences] == []
    assert sum(one.native for _, one in found) > 0.85 * sum(one.rows for _, one in found) > 2000
