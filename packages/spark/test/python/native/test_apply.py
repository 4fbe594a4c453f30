import pytest
from decisions import ROOT, chain, computes
from pyspark.sql import functions as F

from rulecast import RulecastError, Rules, split

PRICE = {"customer.tier": "tier", "total": "total"}
FUNCTION = chain({"type": "functionNode", "content": {"source": "export const handler = ({ x }) => ({ y: x })"}})


@pytest.fixture(scope="module")
def pricing(spark):
    return Rules.load(ROOT / "examples/rules", strict=True).broadcast(spark)


@pytest.fixture
def orders(spark):
    return spark.createDataFrame(
        [("gold", 120.0), ("silver", None), ("gold", 120 * 1.1 * 1.1)], "tier string, total double"
    )


@pytest.mark.parametrize("arrow", ["true", "false"])
def test_it_is_with_column_of_column(pricing, orders, setting, arrow):
    setting("spark.sql.execution.pythonUDF.arrow.enabled", arrow)
    options = {"returns": "discount decimal(10,2), due double"}
    expected = orders.withColumn("tier", pricing.column("pricing", PRICE, **options))
    for plan in ("native", "engine"):
        found = pricing.apply(orders, "pricing", PRICE, column="tier", plan=plan, **options)
        assert (found.schema, found.collect()) == (expected.schema, expected.collect())


def test_it_can_be_applied_twice_filtered_and_split(pricing, orders):
    once = pricing.apply(orders, "pricing", PRICE, returns="due double", plan="native")
    twice = pricing.apply(
        once, "pricing", {"total": "outcome.result.due"}, returns="due double", column="again", plan="native"
    )
    assert twice.columns == ["tier", "total", "outcome", "again"]
    assert [row.total for row in twice.where("outcome.result.due < 110").collect()] == [120]
    with split(twice, "again") as parts:
        assert [parts.report()[name] for name in ("good", "failed")] == [2, 1]


def test_on_error_raise_stops_the_job(pricing, orders):
    assert pricing.apply(orders.dropna(), "pricing", PRICE, on_error="raise", plan="native").collect()
    with pytest.raises(Exception, match="total is null"):
        pricing.apply(orders, "pricing", PRICE, on_error="raise", plan="native").collect()


def test_a_source_that_changes_is_read_once(spark, share):
    reads = spark.sparkContext.accumulator(0)

    def unstable(number):
        import random

        reads.add(1)
        return number, random.choice([1.5, 0.1 + 0.2, None, float("nan")])

    source = spark.sparkContext.range(2000, numSlices=2).map(unstable).toDF("id long, x double")
    inputs = {"x": "x", "r": F.round(F.rand() * 100, 1)}
    rows = (
        share(computes(y="x * 2", r="r", s="r + 1"))
        .apply(source, "it", inputs, returns="y double, r double, s double", plan="native")
        .collect()
    )
    assert [row.id for row in rows] == list(range(2000))
    assert reads.value == 2000
    assert all(row.outcome.success == (row.x in (1.5, 0.1 + 0.2)) for row in rows)
    assert all(one.s == pytest.approx(one.r + 1) for row in rows if (one := row.outcome.result))


def test_it_runs_on_a_stream(spark, pricing, orders, tmp_path):
    orders.write.parquet(str(tmp_path / "in"))
    stream = pricing.apply(
        spark.readStream.schema(orders.schema).parquet(str(tmp_path / "in")), "pricing", PRICE, plan="native"
    )
    writer = stream.writeStream.trigger(availableNow=True).option("checkpointLocation", str(tmp_path / "state"))
    writer.start(str(tmp_path / "out")).awaitTermination()
    assert set(spark.read.parquet(str(tmp_path / "out")).collect()) == set(
        pricing.apply(orders, "pricing", PRICE, plan="engine").collect()
    )


@pytest.mark.parametrize(
    ("decision", "inputs", "node", "reason"),
    [
        (FUNCTION, {"x": "id"}, "Step 1", 'no native plan at node "Step 1": it is a function.'),
        (computes(y="matches(string(x), 'a')"), {"x": "id"}, "Step 1", "it calls matches()."),
        (computes(y="date('now') > x"), {"x": "id"}, "Step 1", "it reads the clock."),
        (computes(y="x * ((1.004167 ^ 6) ^ 6) ^ 2"), {"x": "id"}, "Step 1", "a number with hundreds of digits."),
        (computes(y="x"), "json", None, "its input is JSON text. Give it typed columns."),
    ],
)
def test_what_it_cannot_translate_goes_to_the_engine(spark, share, refusal, decision, inputs, node, reason):
    shared, frame = share(decision), spark.range(2).withColumn("json", F.lit('{"x":1}'))
    why = shared.explain(frame, "it", inputs)
    assert (why["native"], why["decision"], why["node"]) == (False, "it.json", node)
    assert reason in why["reason"]
    assert (
        shared.apply(frame, "it", inputs).collect()
        == frame.withColumn("outcome", shared.column("it", inputs)).collect()
    )
    error = refusal("NO_NATIVE_PLAN", shared.apply, frame, "it", inputs, plan="native")
    assert (error.node, reason in error.message) == (node, True)


def test_explain_says_when_it_is_native(pricing, orders):
    why = {"native": True, "reason": None, "decision": "pricing.json", "node": None, "warning": None}
    assert pricing.explain(orders, "pricing", PRICE) == why | {"digest": pricing.digest}


def test_explain_warns_when_the_types_leave_the_plan_no_row(pricing, orders):
    slipped = {"customer.tier": "tier", "totl": "total"}
    assert "every row fails" in pricing.explain(orders, "pricing", slipped)["warning"]
    found, expected = (pricing.apply(orders, "pricing", slipped, plan=plan).collect() for plan in ("native", "engine"))
    assert found == expected


def test_bad_arguments_are_refused_on_the_driver(pricing, orders):
    for code, args, options in [
        ("INVALID_ARGUMENT", ("pricing", PRICE, orders), {}),
        ("INVALID_ARGUMENT", (orders, "pricing", PRICE), {"plan": "sql"}),
        ("INVALID_ARGUMENT", (orders, "pricing", PRICE), {"column": ""}),
        ("INVALID_ARGUMENT", (orders, "pricing", PRICE), {"returns": "due dooble"}),
        ("INVALID_ARGUMENT", (orders, "pricing", {}), {}),
        ("DECISION_NOT_FOUND", (orders, "prising", PRICE), {}),
    ]:
        with pytest.raises(RulecastError) as raised:
            pricing.apply(*args, **options)
        assert raised.value.code == code
