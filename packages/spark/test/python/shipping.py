"""What must hold wherever the executors are processes of their own."""

import importlib.util
from decimal import Decimal

from decisions import ROOT, counting_handler, custom, write_rules
from pyspark.sql import functions as F

from rulecast import Rules, split


def check_shipping(spark, tmp_path):
    has_runtime = F.udf(lambda _: importlib.util.find_spec("rulecast") is not None, "boolean", useArrow=False)
    assert not any(row[0] for row in spark.range(2, numPartitions=2).select(has_runtime("id")).collect())

    rules = Rules.load(ROOT / "examples/rules")
    log = tmp_path / "log"
    other = Rules.load(write_rules(tmp_path / "rules", echo=custom()), custom_handler=counting_handler(log))
    rules.broadcast(spark)
    shared, also = rules.broadcast(spark), other.broadcast(spark)
    inputs = {"customer.tier": F.lit("gold"), "total": "total"}
    frame = spark.createDataFrame([(120.0,), (500.0,), (float("nan"),)], "total double")
    frame = frame.withColumn("same", shared.column("pricing", inputs, returns="discount decimal(10,2)"))
    frame = shared.apply(frame, "pricing", inputs, returns="discount decimal(10,2)", column="price", plan="native")
    frame = frame.withColumn("echo", also.column("echo", F.lit('{"a":1}')))

    with split(frame, "price") as parts:
        good = parts.good.orderBy("total").collect()
        assert [row.price.result.discount for row in good] == [Decimal(12), Decimal(75)]
        assert [row.price.code for row in parts.failed.collect()] == ["INVALID_INPUT"]
        assert all(row.price == row.same for row in [*good, *parts.failed.collect()])
        assert parts.report()["digests"] == [rules.digest]
    assert {(row.echo.result, row.echo.digest) for row in good} == {('{"a":1}', other.digest)}
    assert log.read_text() == "..."
