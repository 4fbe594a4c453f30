import os
import sys

from decisions import computes, counting_handler, custom, write_rules
from pyspark.sql import functions as F

from rulecast import Rules


def test_what_would_fail_every_row_fails_on_the_driver(shared, rules, spark, refusal):
    refusal("DECISION_NOT_FOUND", shared.column, "dubble", "json")
    assert refusal("INVALID_DECISION", shared.column, "broken", "json").node == "Odd"
    refusal("INVALID_ARGUMENT", shared.column, "echo", "json", on_error="ignore")
    refusal("INVALID_ARGUMENT", rules.broadcast, spark.sparkContext)


def test_moves_rows_as_the_session_moves_those_of_any_udf(spark, shared, capsys):
    setting = "spark.sql.execution.pythonUDF.arrow.enabled"
    for enabled in (True, False):
        spark.conf.set(setting, enabled)
        frame = spark.range(1, 2).select(shared.column("double", {"x": "id"}, returns="y int"))
        spark.conf.unset(setting)
        frame.explain()
        assert ("ArrowEvalPython" in capsys.readouterr().out) is (enabled and hasattr(F, "arrow_udf"))
        assert frame.first().outcome.result.y == 2


def test_a_task_leaves_no_importer_of_sparks_zip_to_be_read_again_and_imports_still_work(spark, shared):
    def importers(_):
        cached = [path for path in sys.path_importer_cache if "pyspark.zip" in path]
        import pyspark.find_spark_home

        return [pyspark.find_spark_home.__file__, *cached]

    # Chained, so that both run in one worker.
    outcome = shared.column("double", {"x": "id"})
    (found,) = spark.range(1).coalesce(1).select(F.udf(importers, "array<string>")(outcome)).first()
    assert ["pyspark.zip" in path for path in found] == [True]


def test_a_string_that_is_not_utf_8_leaves_the_other_rows_alone(spark, shared):
    frame = spark.createDataFrame([(b"\xff",), (b'{"x": 1}',)], "bytes binary").coalesce(1)
    rows = frame.select(shared.column("double", F.col("bytes").cast("string"))).collect()
    assert [row.outcome.result for row in rows] == [None, '{"y":2}']


def test_evaluates_once_however_many_fields_are_read_and_filtered_on(spark, tmp_path):
    log = tmp_path / "log"
    shared = Rules.load(write_rules(tmp_path / "rules", a=custom()), custom_handler=counting_handler(log)).broadcast(
        spark
    )
    frame = spark.range(10).withColumn("o", shared.column("a", {"x": "id", "y": "id"}, returns="x int, y double"))
    rows = frame.where("o.success and o.result.x > 4").select("o.result.x", "o.result.y", "o.digest").collect()
    assert (len(rows), log.read_text()) == (5, "." * 10)


def test_two_releases_and_several_decisions_work_side_by_side(spark, tmp_path):
    old, new = (
        Rules.load(write_rules(tmp_path / str(rate), fee=computes(y=f"x * {rate}"), tax=computes(z="y + 1")))
        for rate in (2, 3)
    )
    before, after = old.broadcast(spark), new.broadcast(spark)
    frame = spark.range(5, 6).withColumns(
        {"old": before.column("fee", {"x": "id"}), "new": after.column("fee", {"x": "id"}, returns="y int")}
    )
    row = frame.withColumn("tax", after.column("tax", F.col("new.result"))).first()
    assert (row.old.result, row.new.result.y, row.tax.result) == ('{"y":10}', 15, '{"z":16}')
    assert (row.old.digest, row.new.digest) == (old.digest, new.digest)


def test_a_job_keeps_its_release_when_the_source_changes(spark, tmp_path):
    rules = Rules.load(write_rules(tmp_path, fee=computes(y="1")))
    write_rules(tmp_path, fee=computes(y="2"))
    assert spark.range(1).select(rules.broadcast(spark).column("fee", {"x": "id"})).first()[0].result == '{"y":1}'


def test_one_bundle_can_have_two_handlers(spark, tmp_path):
    folder = write_rules(tmp_path, a=custom())
    both = [Rules.load(folder, custom_handler=lambda _, n=n: {"output": {"n": n}}).broadcast(spark) for n in (1, 2)]
    row = spark.range(1).select(*[shared.column("a", {"x": "id"}) for shared in both]).first()
    assert [outcome.result for outcome in row] == ['{"n":1}', '{"n":2}']


def test_a_worker_compiles_a_decision_once_for_all_its_tasks(spark, tmp_path):
    def handler(_):
        compiler = [*sys.modules["rulecast._spark.rows"]._compilers.values()][-1]
        used = vars(compiler.get("a"))
        used["uses"] = used.get("uses", 0) + 1
        return {"output": {"pid": os.getpid(), "uses": used["uses"], "compiled": list(compiler._by_spelling)}}

    rules = Rules.load(write_rules(tmp_path, a=custom(once=True), unused=computes(y="1")), custom_handler=handler)
    column = rules.broadcast(spark).column("a", {"x": "id"}, returns="pid int, uses int, compiled array<string>")
    results = [row[0].result for row in spark.range(12, numPartitions=12).select(column).collect()]
    # A second compile in one process would count from 1 again.
    assert len({(result.pid, result.uses) for result in results}) == 12
    assert max(result.uses for result in results) > 1
    assert not any("unused.json" in result.compiled for result in results)
