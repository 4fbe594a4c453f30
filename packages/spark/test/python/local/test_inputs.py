import json

import pytest
from pyspark.ml.linalg import Vectors
from pyspark.sql import functions as F

ARRIVES = {
    "CAST(NULL AS int)": None,
    "NULL": None,
    "true": True,
    "-128Y": -128,
    "9223372036854775807L": 2**63 - 1,
    "-9223372036854775808L": -(2**63),
    "0.1F": 0.1,
    "1.0E-7D": 1e-7,
    "0.1D + 0.2D - 0.3D": 5.55111512313e-17,
    "CAST(19.99 AS decimal(10,2))": 19.99,
    "CAST(0 AS decimal(38,18))": 0,
    "'NaN'": "NaN",
    "'Zoë \"😀\"\\n'": 'Zoë "😀"\n',
    "DATE'2024-02-29'": "2024-02-29",
    "TIMESTAMP'2024-01-02 03:04:05.123456+01:00'": "2024-01-02T02:04:05.123456Z",
    "TIMESTAMP_NTZ'2024-01-02 03:04:05.123456'": "2024-01-02T03:04:05.123456Z",
    "X'00FF'": "AP8=",
    "array(1, NULL)": [1, None],
    "array(named_struct('a b', 1.5D, 'c', NULL))": [{"a b": 1.5, "c": None}],
    "map('a', array(1), 'b', NULL)": {"a": [1], "b": None},
    "map(1, 'a')": {"1": "a"},
    "map(DATE'2024-02-29', map(1, 'a'))": {"2024-02-29": {"1": "a"}},
    "array(map(TIMESTAMP'2024-01-02 03:04:05Z', 1))": [{"2024-01-02T03:04:05.000000Z": 1}],
}


def each(spark, shared, key, expressions):
    columns = [shared.column(key, {"x": F.expr(sql)}).alias(str(i)) for i, sql in enumerate(expressions)]
    return spark.range(1, numPartitions=1).select(*columns).first()


def test_every_ordinary_type_arrives_right(spark, shared):
    # In a list, because the engine leaves a null field out of its result.
    outcomes = each(spark, shared, "echo", [f"array({sql})" for sql in ARRIVES])
    assert [outcome.error for outcome in outcomes if not outcome.success] == []
    assert dict(zip(ARRIVES, (json.loads(outcome.result)["x"][0] for outcome in outcomes), strict=True)) == ARRIVES


def test_numbers_keep_their_digits_and_lose_their_padding(spark, shared):
    texts = {
        "CAST('12345678901234567.89' AS decimal(38,18))": "12345678901234567.89",
        "CAST('1234567890.123456789012345678' AS decimal(28,18))": "1234567890.123456789012345678",
        "CAST(12.5 AS decimal(10,2))": "12.5",
        "5D": "5",
        "1.0E10D": "10000000000",
    }
    assert [json.loads(outcome.result)["y"] for outcome in each(spark, shared, "text", texts)] == list(texts.values())


@pytest.mark.parametrize("key", ["lines", "script"])
def test_padding_shows_neither_in_a_later_line_nor_in_a_function(spark, shared, key):
    (outcome,) = each(spark, shared, key, ["CAST(9690.41 AS decimal(38,18))"])
    assert outcome.result == '{"y":"9690.41"}'


def test_a_date_that_python_cannot_hold_fails_no_job(spark, shared):
    beside = "named_struct('t', TIMESTAMP'0001-01-01 00:00:00Z', 'u', TIMESTAMP'+10000-01-01 00:00:00Z', 'n', {})"
    wide, nan = beside.format("CAST(1000000000 AS decimal(38,18))"), beside.format("CAST('NaN' AS double)")
    outcomes = each(spark, shared, "echo", [wide, nan, "map(DATE'+10000-01-01', 1)"])
    assert [outcome.code for outcome in outcomes] == [None, "INVALID_INPUT", "INVALID_INPUT"]
    assert json.loads(outcomes[0].result)["x"]["n"] == 10**9


def test_the_text_nan_is_told_from_the_number_whatever_the_fields_are_called(spark, shared):
    names = ["a", "a b", "a:b c,d", "map<x", "ns:total", "a,b", "é\\n"]
    row = "named_struct('d', 1D, 'e', array(map('k', NULL)), '{}', {}, 'f', CAST(1 AS decimal(5,2)))"
    texts = each(spark, shared, "echo", [row.format(name, "'NaN'") for name in names if ":b c," not in name])
    assert [outcome.error for outcome in texts] == [None] * len(texts)
    numbers = each(spark, shared, "echo", [row.format(name, "CAST('NaN' AS double)") for name in names])
    assert [outcome.code for outcome in numbers] == ["INVALID_INPUT"] * len(names)


def test_nan_in_a_vector_fails_its_row(spark, shared):
    frame = spark.createDataFrame([(Vectors.dense([1, value]),) for value in (2, float("nan"))], ["v"]).coalesce(1)
    assert [row[0].code for row in frame.select(shared.column("echo", {"x": "v"})).collect()] == [None, "INVALID_INPUT"]


def test_a_wide_decimal_is_not_read_as_a_double(spark, shared):
    (outcome,) = each(spark, shared, "double", ["CAST('12345678901234567.5' AS decimal(38,18))"])
    assert outcome.result == '{"y":24691357802469135}'


def test_the_engine_reads_timestamps_as_dates(spark, shared):
    moments = ["TIMESTAMP'2024-01-02 03:04:05.5Z'", "TIMESTAMP_NTZ'2024-01-02 03:04:05.5'"]
    assert [outcome.result for outcome in each(spark, shared, "hour", moments)] == ['{"y":3}'] * 2


def test_what_the_engine_cannot_hold_fails_by_its_path(spark, shared):
    refused = {
        "CAST('NaN' AS double)": ("INVALID_INPUT", "input.x is nan"),
        "array(map('a', CAST('-Infinity' AS float)))": ("INVALID_INPUT", "input.x[0].a is -inf"),
        "1e30D": ("NUMBER_OUT_OF_RANGE", "input.x is"),
        "map(X'00', 1)": ("INVALID_INPUT", "holds a map whose keys"),
    }
    for outcome, (code, says) in zip(each(spark, shared, "echo", refused), refused.values(), strict=True):
        assert (outcome.code, says in outcome.error) == (code, True), outcome


def test_takes_text_bytes_a_struct_a_map_or_a_mapping(spark, shared):
    frame = spark.createDataFrame([('{"a":{"b":1}}', ((1,),), 1)], "text string, s struct<a:struct<b:int>>, n int")
    forms = ["text", F.col("text").cast("binary"), F.col("s"), F.expr("map('a', s.a)"), {"a.b": "n"}, {"a": "s.a"}]
    row = frame.select(*[shared.column("echo", form) for form in forms]).first()
    assert [outcome.result for outcome in row] == ['{"a":{"b":1}}'] * len(forms)


def test_a_null_input_is_a_failed_row(spark, shared):
    frame = spark.createDataFrame([(None, None)], "text string, s struct<a:int>")
    row = frame.select(shared.column("echo", "text"), shared.column("echo", "s")).first()
    assert [outcome.code for outcome in row] == ["INVALID_INPUT"] * 2


@pytest.mark.parametrize("inputs", [{}, {"a": "x", "a.b": "y"}, {"a.b": "y", "a": "x"}, {"a..b": "x"}, {"a": 5}, ["x"]])
def test_refuses_inputs_that_make_no_sense(shared, inputs, refusal):
    refusal("INVALID_ARGUMENT", shared.column, "echo", inputs)
