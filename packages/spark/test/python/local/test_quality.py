import json

import pandera.pyspark as pa
import pytest
from decisions import counting_handler, custom, write_rules
from pandera.config import ValidationDepth, config_context
from pyspark.sql import functions as F
from pyspark.sql.types import IntegerType

from rulecast import Rules, split

INPUT = pa.DataFrameSchema({"n": pa.Column(IntegerType(), pa.Check.lt(3)), "absent": pa.Column(IntegerType())})


class Output(pa.DataFrameModel):
    y: IntegerType = pa.Field(gt=2)


@pytest.fixture(scope="module")
def parts(spark, shared):
    texts = ['{"x": 1}', '{"x": 2}', '{"x": 0.25}', "{", "[", "nothing"]
    frame = spark.createDataFrame(list(enumerate(texts)), "n int, json string").coalesce(1)
    with split(
        frame.withColumn("the.outcome", shared.column("double", "json", returns="y int")), "the.outcome"
    ) as made:
        yield made


def checks_in(errors):
    return sorted(error["check"] for kinds in errors.values() for found in kinds.values() for error in found)


def test_parts_the_rows_and_counts_them_by_code(parts, rules):
    assert ([row.n for row in parts.good.collect()], [row.n for row in parts.failed.collect()]) == (
        [0, 1],
        [2, 3, 4, 5],
    )
    report = json.loads(json.dumps(parts.report(examples=2)))
    errors = report.pop("errors")
    assert report == {"success": False, "rows": 6, "good": 2, "failed": 4, "digests": [rules.digest], "schemas": {}}
    assert {code: (found["count"], len(found["examples"])) for code, found in errors.items()} == {
        "INVALID_JSON": (3, 2),
        "INVALID_RESULT": (1, 1),
    }
    (example,) = errors["INVALID_RESULT"]["examples"]
    assert (example["row"], 'field "y"' in example["error"]) == ({"n": 2, "json": '{"x": 0.25}'}, True)


def test_evaluates_each_row_once_for_both_parts_the_report_and_pandera(spark, tmp_path):
    log = tmp_path / "log"
    shared = Rules.load(write_rules(tmp_path / "rules", a=custom()), custom_handler=counting_handler(log)).broadcast(
        spark
    )
    frame = spark.range(6).withColumn("o", shared.column("a", {"y": F.col("id") / 2}, returns="y int"))
    with split(frame, "o") as parts, config_context(cache_dataframe=True):
        parts.report(input_schema=pa.DataFrameSchema({"id": pa.Column("bigint", pa.Check.ge(0))}), output_schema=Output)
        assert (len(parts.good.collect()), len(parts.failed.collect())) == (3, 3)
    assert (log.read_text(), frame.is_cached) == ("." * 6, False)


def test_a_row_with_no_outcome_is_not_lost(spark, shared):
    frame = spark.range(2).withColumn("o", F.when(F.col("id") > 0, shared.column("echo", {"x": "id"})))
    parts = split(frame, "o", cache=False)
    assert (parts.failed.count(), list(parts.report()["errors"])) == (1, ["NOT_EVALUATED"])


def test_collects_all_the_errors_of_both_schemas(parts):
    schemas = parts.report(examples=0, input_schema=INPUT, output_schema=Output)["schemas"]
    assert checks_in(schemas["input"]) == ["column_in_dataframe", "less_than(3)"]
    assert checks_in(schemas["output"]) == ["greater_than(2)"]


def test_a_schema_alone_decides_success(spark, shared):
    for x, success in ((1, False), (2, True)):
        frame = spark.range(x, x + 1).withColumn("o", shared.column("double", {"x": "id"}, returns="y int"))
        with split(frame, "o") as parts:
            assert parts.report(output_schema=Output)["success"] is success


def test_obeys_the_switches_of_pandera(parts):
    with config_context(validation_enabled=False):
        assert parts.report(examples=0, input_schema=INPUT)["schemas"] == {"input": None}
    with config_context(validation_depth=ValidationDepth.SCHEMA_ONLY):
        assert checks_in(parts.report(examples=0, input_schema=INPUT)["schemas"]["input"]) == ["column_in_dataframe"]


def test_refuses_the_wrong_column_or_schema(parts, refusal):
    refusal("INVALID_ARGUMENT", split, parts.good, "outcome")
    refusal("INVALID_ARGUMENT", split, parts.good, "n")
    refusal("INVALID_ARGUMENT", parts.report, examples=0, input_schema="n int")
