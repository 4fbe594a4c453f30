"""Every type that `column` takes and gives."""

import pytest
from decisions import chain, computes
from pyspark.sql import functions as F
from pyspark.sql import types

#: A type, and two values of it.
VALUES = [
    ("tinyint", "-127", "7"),
    ("smallint", "32767", "0"),
    ("int", "-2147483647", "5"),
    ("bigint", "9223372036854775807", "-3"),
    ("float", "0.1", "-250"),
    ("double", "0.30000000000000004", "'-0.0'"),
    ("double", "12345678.9", "0.00025"),
    ("decimal(10,2)", "99999999.99", "1.50"),
    ("decimal(38,18)", "-0.125", "42"),
    ("decimal(20,0)", "7", "-12"),
    ("boolean", "true", "false"),
    ("string", "concat('é\"😀', chr(10), chr(92))", "''"),
    ("binary", "X'00ff10'", "repeat('a', 100)"),
    ("date", "'2024-02-29'", "'1582-10-10'"),
    ("timestamp", "'2024-11-03T04:00:00.000120Z'", "'1969-12-31 23:59:59.5'"),
    ("timestamp_ntz", "'2024-03-10 02:30:00'", "'1900-01-01 00:00:00.1'"),
    ("array<double>", "array(1.5, NULL)", "array()"),
    ("array<array<int>>", "array(array(1, NULL), NULL)", "array(array())"),
    ("array<struct<a:date,b:string>>", "array(('2020-01-01', 'x'), NULL)", "array()"),
    ("struct<a:int,b:struct<c:double>>", "(1, struct(2.5))", "(NULL, NULL)"),
    ("map<string,double>", "map('a', 1.5, 'b', NULL)", "map()"),
]


@pytest.fixture
def every_type(spark):
    columns = [
        f"CASE id WHEN 0 THEN CAST({a} AS {kind}) WHEN 1 THEN CAST({b} AS {kind}) END AS c{at}"
        for at, (kind, a, b) in enumerate(VALUES)
    ]
    return spark.range(3).selectExpr(*columns).localCheckpoint()


@pytest.mark.parametrize("ansi", [True, False])
@pytest.mark.parametrize("returns", [None, ", ".join(f"c{at} {kind}" for at, (kind, _, _) in enumerate(VALUES))])
def test_every_type_passes_through(agrees, every_type, setting, returns, ansi):
    setting("spark.sql.ansi.enabled", ansi)
    assert agrees(chain(), every_type, returns=returns) == 3


def test_other_types_are_read_as_text(spark, agrees):
    frame = spark.range(2).selectExpr(
        "INTERVAL 2 DAYS * id AS span", "map(id, 'a', 10L, 'b') AS numbered", "NULL AS nothing"
    )
    assert agrees(computes(y="span + numbered['1']", z="nothing ?? numbered"), frame.where("id = 1")) == 1


def test_text_is_converted_as_the_engine_s_result_is(spark, agrees):
    texts = [
        "2024-02-29",
        "2023-02-29",
        "2024-02-29T10:00:00.5+05:30",
        "2024-02-29T10:00:00Z",
        "2024-02-29 10:00:00",
        "AP8Q",
        "A",
        "x",
    ]
    frame = spark.createDataFrame([(text,) for text in texts], "x string")
    found = [agrees(chain(), frame, returns=f"x {kind}") for kind in ("date", "timestamp", "timestamp_ntz", "binary")]
    assert found == [1, 2, 3, 1]


@pytest.mark.parametrize(
    ("returns", "native"),
    [
        ("y tinyint", 1),
        ("y float", 5),
        ("y decimal(5,1)", 3),
        ("y decimal(30,10)", 5),
        ("y string", 0),
        ("y double not null", 6),
    ],
)
def test_a_number_that_does_not_fit_fails_as_it_does_there(spark, agrees, returns, native):
    frame = spark.createDataFrame([(1.0,), (0.5,), (0.25,), (300.0,), (1 / 3,), (16777217.0,), (None,)], "x double")
    assert agrees(computes(y="x"), frame, returns=returns) == native + ("not null" not in returns)


def test_what_the_engine_refuses_fails_even_if_nothing_reads_it(spark, agrees):
    spoilt = [
        "double('NaN')",
        "array(1D, double('inf'))",
        "array(named_struct('a', array(-1e29D)))",
        "map('a', float('NaN'))",
        "CAST(1e30 AS DECIMAL(38, 0))",
    ]
    frame = spark.range(6).selectExpr("id", *[f"IF(id = {at}, {sql}, NULL) AS c{at}" for at, sql in enumerate(spoilt)])
    assert agrees(computes(y="id"), frame) == 1


def test_bytes_that_are_no_text_count_as_the_engine_gets_them(spark, agrees):
    frame = spark.range(2).selectExpr("CAST(IF(id = 0, X'61ff', X'61c3a9') AS STRING) AS x")
    assert agrees(computes(size="len(x)", same="x == 'a\ufffd'", starts="startsWith(x, 'a')"), frame) == 1


def test_a_collation_changes_nothing(spark, agrees):
    collation = "" if spark.version.startswith("3.") else " COLLATE UTF8_LCASE"
    frame = spark.range(2).selectExpr(f"IF(id = 0, 'gold', 'GOLD'){collation} AS x")
    assert agrees(computes(y="x == 'gold'", z="x"), frame, returns=f"y boolean, z string{collation}") == 2


def test_inputs_may_be_a_mapping_a_struct_or_a_map(spark, agrees):
    frame = spark.range(3).selectExpr(
        "id",
        "IF(id = 2, NULL, named_struct('a', named_struct('b', id))) AS s",
        "IF(id = 2, NULL, map('a', map('b', id))) AS m",
    )
    decision = computes(y="a.b * 2")
    assert [agrees(decision, frame, inputs) for inputs in ({"a.b": F.col("id") + 1}, {"a": "s.a"}, "s", "m")] == [
        3,
        2,
        2,
        2,
    ]


def test_a_char_column_is_compared_with_its_padding(spark, agrees):
    # As a table gives a `char(5) not null`.
    padded = F.expr("rpad(string(id), 5)").alias("x", metadata={"__CHAR_VARCHAR_TYPE_STRING": "char(5)"})
    assert agrees(computes(y="x == '0'"), spark.range(1).select(padded), {"x": "x"}) == 1


def test_a_map_with_one_key_twice_goes_to_the_engine(spark, agrees):
    texts = spark.createDataFrame([('{"a":1,"a":2}',), ('{"a":1,"b":2}',), (None,)], "text string")
    frame = texts.select(F.from_json("text", "map<string,int>").alias("m"))
    assert agrees(computes(y="m.a", z="m"), frame, returns="y int, z map<string,int>") == 2


def test_the_session_s_kind_of_timestamp_changes_nothing(spark, agrees, setting):
    frame = spark.range(1).selectExpr("concat('2024-02-29T10:00:0', id, '+05:30') AS x", "timestamp_seconds(id) AS t")
    setting("spark.sql.timestampType", "TIMESTAMP_NTZ")
    decision = computes(x="x", t="t", y="date(x) + date(t)")
    assert agrees(decision, frame, returns="x timestamp_ltz, t timestamp_ltz not null, y bigint") == 1


@pytest.mark.parametrize("metadata", [None, {"comment": "Kept"}])
def test_the_result_has_the_very_type_in_returns(spark, agrees, metadata):
    returns = (
        types.StructType()
        .add("d", types.DecimalType(2, 2), False, metadata)
        .add("l", types.ArrayType(types.IntegerType(), False), False)
        .add("m", types.MapType(types.StringType(), types.DoubleType(), False), False)
    )
    assert agrees(computes(d="id / 4", l="[id, 2]", m="{a: id}"), spark.range(2), returns=returns) == 2


@pytest.mark.parametrize(
    "name",
    [
        "legacy.createEmptyCollectionUsingStringType",
        "legacy.sizeOfNull",
        "parser.quotedRegexColumnNames",
        "caseSensitive",
    ],
)
@pytest.mark.parametrize("returns", [None, "y array<double>, m map<string, double>"])
def test_the_session_s_other_settings_change_nothing(spark, agrees, setting, name, returns):
    rows = [([9.0, 10.5], [(2.0,)], {1: 1.5}, 1.0), (None, None, None, None), ([], [None], {}, 2.0)]
    frame = spark.createDataFrame(
        rows, "list array<double>, items array<struct<n: double>>, m map<int, double>, a double"
    )
    setting(f"spark.sql.{name}", spark.conf.get(f"spark.sql.{name}") != "true")
    decision = computes(y="flatten([map(list ?? [], # * 2), map(items ?? [], #.n), a])", m="m")
    assert agrees(decision, frame, returns=returns) == 3
