"""What makes a plan quick, checked in the plan that Spark makes of it and not with a clock."""

import re

import pytest
from decisions import chain, computes, expressions
from pyspark.sql import functions as F

LINES = "items array<struct<price: double, count: double, tax: double>>, a double, b double"
SUMS = {f"s{n}": f"sum(map(items, #.price * #.count + {n}.5 * #.tax)) + a" for n in range(4)}
STEPS = [expressions(passThrough=True, a=f"round(a * b / {n}.3 + b, 2)") for n in range(1, 12)]
WIDE = {f"y{n}": f"`${{round(a * {n}.25, 1)}}`" for n in range(1, 30)}


@pytest.fixture
def stored(spark, tmp_path):
    def store(rows, schema):
        spark.createDataFrame(rows, schema).write.mode("overwrite").parquet(str(tmp_path / "rows"))
        return spark.read.parquet(str(tmp_path / "rows"))

    return store


def physical(frame):
    return frame._jdf.queryExecution().executedPlan()


@pytest.mark.parametrize("arrow", ["true", "false"])
@pytest.mark.parametrize("decision", [computes(**SUMS), chain(*STEPS), computes(**WIDE)], ids=["loops", "deep", "wide"])
def test_no_method_is_too_large_for_the_jit(spark, share, stored, setting, decision, arrow):
    setting("spark.sql.execution.pythonUDF.arrow.enabled", arrow)
    frame = share(decision).apply(stored([([(1.5, 2.0, 0.2)], 1.0, 2.0)], LINES), "it", F.struct("*"), plan="native")
    stages = spark._jvm.org.apache.spark.sql.execution.debug.package.codegenStringSeq(physical(frame))
    assert 0 < max(stages.apply(at)._3().maxMethodCodeSize() for at in range(stages.size())) < 8000


@pytest.mark.parametrize("inputs", [lambda: F.struct("*"), lambda: {"a": "a", "o.b": F.col("b")}, lambda: "o"])
def test_the_frame_s_own_columns_are_not_copied(share, stored, agrees, inputs):
    frame = stored(
        [(1.5, 2.0, (2.0,)), (0.1 + 0.2, 1.0, (None,)), (1.0, None, None)], "a double, b double, o struct<b: double>"
    )
    decision = computes(y="(a ?? 1) * (b ?? o.b)")
    assert agrees(decision, frame, inputs()) == 1
    assert (
        re.findall(r"\b[abo]#\d+ AS _rulecast", physical(share(decision).apply(frame, "it", inputs())).toString()) == []
    )


def test_what_only_looks_like_a_column_of_the_frame_is_not_taken_for_it(spark, agrees):
    frame = spark.createDataFrame(
        [("x", "y", [1.0], 5.0, "me")],
        "a string, b string, list array<double>, rulecast_item0 double, current_user string",
    )
    decision = computes(y="[a, b, current_user]", z="map(list ?? [], # + rulecast_item0)")
    for inputs in (
        {"a": F.lit("a"), "b": "b"},
        {"a": "b", "b": "B"},
        {"a": F.col("b").alias("a")},
        F.struct(F.col("b").alias("a"), F.col("a").alias("b")),
        {"a": F.nvl(F.col("b"), F.col("a")), "b": "b"},
        F.struct(F.nullif(F.col("a"), F.col("b")).alias("a")),
        F.struct(F.lit("a").alias("a")),
        F.struct("*"),
    ):
        assert agrees(decision, frame, inputs) == 1


def test_a_plan_that_is_sure_of_every_row_leaves_python_out(share, stored, agrees):
    frame = stored([("gold", 3), ("gold", None), (None, 1)], "tier string, n int")
    decision = computes(y="tier == 'gold' and (n ?? 0) > 2")
    assert agrees(decision, frame, returns="y boolean") == 3
    found = share(decision).apply(frame, "it", F.struct("*"), returns="y boolean").where("outcome.result.y")
    assert "Python" not in physical(found).toString()
    assert [row.n for row in found.collect()] == [3]
