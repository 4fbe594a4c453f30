import json
from datetime import date, datetime
from decimal import Decimal

import pytest
from pyspark.sql import Row
from pyspark.sql import functions as F
from pyspark.sql.types import IntegerType, StructField, StructType

# A field's type, a JSON value that fits with what it becomes, and values that do not fit.
TYPES = {
    "boolean": ("false", False, ["0", '"true"']),
    "tinyint": ("-128", -128, ["128"]),
    "int": ("2.0", 2, ["1.5", "2147483648", '"1"', "true", "1.000000000000000000001"]),
    "bigint": ("9223372036854775807", 2**63 - 1, ["9223372036854775808"]),
    "float": ("3", 3.0, ["16777217"]),
    "double": ("3", 3.0, ["9007199254740993", '"1.5"', "true"]),
    "decimal(4,2)": ("19.9", Decimal("19.90"), ["100", "-100", "1.005", '"1"']),
    "decimal(20,2)": ("12345678901234.56", Decimal("12345678901234.56"), ["1234567890123456.78"]),
    "string": ('"é"', "é", ["1", "{}"]),
    "binary": ('"AP8="', b"\x00\xff", ['"not base64"', "1"]),
    "date": ('"2024-02-29T00:00:00Z"', date(2024, 2, 29), ['"2023-02-29"', '"2024-02-29T10:00:00Z"', '"01/02/2024"']),
    "timestamp_ntz": ('"2024-01-02 03:04:05.5"', datetime(2024, 1, 2, 3, 4, 5, 500000), ['"2024-01-02T03:04+01:00"']),
    "array<double>": ("[1, null, 1.5]", [1.0, None, 1.5], ['[1, "a"]', "1"]),
    "map<string,int>": ('{"a": 1}', {"a": 1}, ['{"a": 1.5}', "[]"]),
    "struct<a:int,b:int>": ('{"a": 1, "extra": 2}', Row(a=1, b=None), ['{"a": []}', "[1, 2]"]),
}
DDL = ", ".join(f"f{i} {kind}" for i, kind in enumerate(TYPES))


def test_values_that_fit_are_typed(outcomes):
    fields = ", ".join(f'"f{i}": {fits}' for i, (fits, _, _) in enumerate(TYPES.values()))
    full, empty = outcomes("echo", [f"{{{fields}}}", '{"extra": 1}'], returns=DDL)
    assert full.error is None
    assert list(full.result) == [value for _, value, _ in TYPES.values()]
    assert (empty.success, set(empty.result)) == (True, {None})


def test_a_value_that_does_not_fit_fails_its_row_and_names_the_field(outcomes):
    cases = [(f"f{i}", value) for i, (_, _, misfits) in enumerate(TYPES.values()) for value in misfits]
    found = outcomes("echo", [f'{{"{field}": {value}}}' for field, value in cases], returns=DDL)
    for (field, value), outcome in zip(cases, found, strict=True):
        assert (outcome.success, outcome.result, outcome.code) == (False, None, "INVALID_RESULT"), (field, value)
        assert f'field "{field}' in outcome.error


def test_names_the_whole_path(outcomes):
    (outcome,) = outcomes("echo", ['{"a": [{"b": 1}, {"b": "x"}]}'], returns="a array<struct<b:int>>")
    assert 'field "a[1].b" is "x", which does not fit int' in outcome.error


def test_a_timestamp_is_an_instant_and_needs_a_zone(spark, shared):
    moments = ["1970-01-01T00:00:01.000002-01:30", "1970-01-01T00:00:01", "0001-01-01T00:00:00+01:00"]
    frame = spark.createDataFrame([(moment,) for moment in moments], "t string")
    frame = frame.withColumn("o", shared.column("echo", {"t": "t"}, returns="t timestamp"))
    rows = frame.select(F.unix_micros("o.result.t"), "o.code").collect()
    assert [tuple(row) for row in rows] == [(5_401_000_002, None), (None, "INVALID_RESULT"), (None, "INVALID_RESULT")]


def test_takes_a_struct_type_and_obeys_not_null(outcomes):
    given, missing = outcomes("echo", ['{"a": 1}', "{}"], returns=StructType([StructField("a", IntegerType(), False)]))
    assert (given.result, missing.code) == (Row(a=1), "INVALID_RESULT")


def test_a_result_need_not_be_an_object(outcomes):
    assert outcomes("echo", ["[1, 2]"], returns="array<int>")[0].result == [1, 2]
    assert outcomes("echo", ["[1, 2]"], returns="a int")[0].code == "INVALID_RESULT"


def test_a_number_that_lost_digits_is_out_of_range_in_any_type(outcomes):
    for returns in (None, "y double", "y decimal(38,0)"):
        assert outcomes("fourth", ['{"x": 100001}'], returns=returns)[0].code == "NUMBER_OUT_OF_RANGE"


def test_a_bad_row_fails_only_itself(outcomes, rules):
    # The third overflows, which is a panic in engine 0.53.
    found = outcomes("fourth", ['{"x": 2}', "{", '{"x": 5000000000}', "[" * 20_000, '{"x": "a"}', '{"x": 3}'])
    codes = [None, "INVALID_JSON", "EVALUATION_FAILED", "LIMIT_EXCEEDED", "EVALUATION_FAILED", None]
    assert [outcome.code for outcome in found] == codes
    assert 'at node "Step 1"' in found[2].error
    assert found[-1] == Row(success=True, result='{"y":81}', code=None, error=None, digest=rules.digest)
    assert {outcome.digest for outcome in found} == {rules.digest}


def test_traces(outcomes):
    good, bad = outcomes("double", ['{"x": 2}', "{"], returns="y int", trace=True)
    assert (good.result.y, json.loads(good.trace)["n1"]["output"]) == (4, {"y": 4})
    assert (bad.code, bad.trace) == ("INVALID_JSON", None)


def test_can_fail_the_job_on_a_bad_row(outcomes):
    with pytest.raises(Exception, match=r'EVALUATION_FAILED: "double\.json" failed at node "Step 1"'):
        outcomes("double", ['{"x": 2}', '{"x": "a"}'], on_error="raise")


@pytest.mark.parametrize(
    "returns", ["", "a varchar(3)", "a nonsense", "a map<int,int>", "a interval day", "a int, a int", int]
)
def test_refuses_a_type_on_the_driver(shared, returns, refusal):
    refusal("INVALID_ARGUMENT", shared.column, "echo", "json", returns=returns)
