"""Where Spark and the engine would differ, if the plan left it to Spark."""

import json
import random

import pytest
from decisions import chain, computes, expressions


def table(inputs, outputs, rows, **options):
    columns = [[{"id": name, "name": name, "field": name} for name in names] for names in (inputs, outputs)]
    rules = [dict(zip([*inputs, *outputs], row, strict=True)) for row in rows]
    content = {"hitPolicy": "first", "inputs": columns[0], "outputs": columns[1], "rules": rules, **options}
    return {"type": "decisionTableNode", "content": content}


@pytest.fixture
def amounts(spark):
    chance = random.Random(1)
    rows = [[round(chance.uniform(-200, 2000), chance.randrange(4)) for _ in "ab"] for _ in range(1500)]
    return spark.createDataFrame(
        [*rows, [1.0, 3.0], [0.0, 0.0], [2.675, 1.0], [-0.5, 0.0], [1e13, 1e13]], "a double, b double"
    )


@pytest.mark.parametrize("returns", [None, "q double, r double, s double, t boolean"])
def test_quotients_are_the_engine_s_to_the_last_bit(agrees, amounts, returns):
    decision = computes(q="a / b", r="round((a / b ?? 0) * 100, 2)", s="a / 12 + b / 7", t="a / 3 * 3 >= b")
    assert agrees(decision, amounts, returns=returns) > 1400


def test_a_rounded_quotient_is_not_taken_for_the_true_one(agrees, amounts):
    assert 0 < agrees(computes(same="a / 3 * 3 == a", whole="floor(a / 3 * 3)"), amounts) < 1000


def test_numbers_keep_the_engine_s_trailing_zeros(agrees, amounts):
    assert agrees(computes(y="`${a} ${a * 1.50} ${a + b} ${round(a * b, 2)} ${round(a / 7, 3)}`"), amounts) > 1000


@pytest.mark.parametrize(
    ("old", "new", "shown"),
    [
        ("a * 1.00", "b", "string(x)"),
        ("a * 1.00", "n", "string(x)"),
        ("[a * 1.00, 2]", "[b, 2]", "string(x[0])"),
        ("map(list, # * a * 1.00)", "map(list, # * b)", "map(x, string(#))"),
        ("[{p: [a * 1.00]}]", "[{p: [b]}]", "string(x[0].p[0])"),
        ("map(list, {p: #, q: a})", "map(list, {q: b, p: #})", "x"),
    ],
)
def test_a_value_that_is_overwritten_with_its_equal_stays(spark, agrees, old, new, shown):
    frame = spark.createDataFrame(
        [(2.0, 2.0, 2, [1.0, 3.0]), (2.0, 5.0, 5, [1.0, 3.0])], "a double, b double, n bigint, list array<double>"
    )
    steps = [expressions(passThrough=True, x=old), expressions(passThrough=True, x=new), expressions(y=shown)]
    agrees(chain(*steps), frame)


@pytest.mark.parametrize("code", ["filter(o, #.p > {n})", "map(o, {{p: #.p * 1.{n}, k: #.k, ls: #.ls}})"])
def test_a_list_may_be_overwritten_again_and_again(spark, agrees, code):
    schema = "o array<struct<k: int, p: double, ls: array<struct<t: array<int>>>>>"
    frame = spark.createDataFrame([([(1, 2.5, [([1],)]), (2, 20.0, [])],), ([(1, 30.0, None)],)], schema)
    assert agrees(chain(*(expressions(passThrough=True, o=code.format(n=n)) for n in range(1, 7))), frame) == 2


def test_an_overwritten_value_that_is_written_alike_stays_native(spark, agrees):
    frame = spark.createDataFrame([(0.0, [(1.5, "p")])], "x double, items array<struct<n: double, s: string>>")
    steps = [
        expressions(passThrough=True, x="0", items="filter(items, #.n > 0)"),
        expressions(y="string(x)", z="items"),
    ]
    assert agrees(chain(*steps), frame) == 1


@pytest.mark.parametrize("returns", [None, "y array<double>"])
def test_a_loop_may_read_the_item_of_an_outer_one(spark, agrees, returns):
    frame = spark.createDataFrame([([1.5, 2.0],), ([0.1 + 0.2],), ([None],)], "list array<double>")
    assert agrees(computes(y="map(list as a, count(list as b, a * b > 3))"), frame, returns=returns) == 1


def test_rounding_a_vast_number_fails_no_job(spark, agrees, setting):
    setting("spark.sql.ansi.enabled", True)
    frame = spark.createDataFrame([(a,) for a in (2.5, 1e13, -1e19, 1e300, float("inf"), float("nan"))], "a double")
    assert agrees(computes(r="round(a)", f="floor(a * a)", c="ceil(a)", t="trunc(a * a / 7, 2)"), frame) == 1


def test_an_overflow_that_nothing_uses_still_fails_the_row(agrees, amounts):
    assert agrees(computes(unused="a * a * b", y="a"), amounts, returns="y double") == amounts.count() - 1


def test_authors_text_stays_text(spark, agrees, setting):
    texts = ["it's", "a\\b", "${env:HOME}", "$0 $1", "'); DROP TABLE t; --", "`", "é😀", "/* -> */"]
    frame = spark.createDataFrame([(text, 1) for text in texts], ["x", "a.`b'"])
    rows = [[f'"{text}"', f'"{text}!"'] for text in texts]
    for escapes in (True, False):
        setting("spark.sql.parser.escapedStringLiterals", escapes)
        assert agrees(chain(table(["x"], ["_${x} 'y'"], rows, passThrough=True)), frame) == len(texts)


def test_each_failing_row_gets_its_own_cause(spark, share, agrees):
    rows = [(a, b, c) for a in (1.0, None) for b in (2.0, None) for c in ("p", "q", None)] * 2
    frame = spark.createDataFrame(rows, "a double, b double, c string").coalesce(1)
    decision = computes(y="a * b", z="c == 'q' ? 1 : c == null ? len(c) : c * 2")
    assert agrees(decision, frame) == 2
    errors = {row.outcome.error for row in share(decision).apply(frame, "it", {name: name for name in "abc"}).collect()}
    assert len(errors) == 6


def test_strict_refuses_what_it_refuses_there(spark, agrees):
    decision = chain(table(["total", "tier"], ["y"], [["", "'gold'", "0"], ["> 100", "", "1"], ["", "", "2"]]))
    frame = spark.createDataFrame([(None, "gold"), (None, "x"), (120.0, None)], "total double, tier string")
    assert [agrees(decision, frame, strict=strict) for strict in (False, True)] == [3, 2]
    assert agrees(decision, frame.selectExpr("string(total) AS total", "tier"), strict=True) == 1


def test_a_schema_is_held_to(spark, agrees):
    schema = {
        "type": "object",
        "required": ["x"],
        "properties": {"x": {"type": "integer", "minimum": 1}, "s": {"enum": ["a", None]}},
    }
    decision = chain()
    decision["nodes"][0]["content"] = {"schema": json.dumps(schema)}
    frame = spark.createDataFrame(
        [(1.0, "a"), (2.0, None), (0.0, "a"), (1.5, "a"), (1.0, "b"), (None, "a")], "x double, s string"
    )
    assert agrees(decision, frame) == 2


@pytest.mark.parametrize("bands", [0, 3, 40])
def test_a_large_table_is_joined_and_keeps_its_order(spark, share, agrees, bands):
    chance = random.Random(bands)

    def cells():
        low = chance.randrange(20)
        ranges = [
            f"[{low}..{low + 3})",
            f"({low}..{low + 1}]",
            f"> {low}",
            f"<= {low}",
            f">= {low} and < {low + 2}",
            "",
        ]
        countries = [f'"C{chance.randrange(6 if bands > 12 else 150)}"'] * 12 + ['"C1", "C2", "C1"', "", "len($) > 3"]
        return [
            chance.choice(countries),
            chance.choice([str(chance.randrange(4))] * 6 + [""]),
            chance.choice(ranges) if bands else "",
        ]

    rows = [
        [*cells(), str(at), chance.choice([f'"T{at}"', "", "weight * 2"] if at % 50 == 0 else [f'"T{at}"'])]
        for at in range(600)
    ]
    rows = [row for row in rows if row[0] or row[1] == "3"]
    decision = chain(table(["country", "kind", "weight"], ["row", "code"], rows))
    inputs = [
        (
            chance.choice([f"C{chance.randrange(6 if bands > 12 else 160)}"] * 9 + [None, ""]),
            chance.choice([0, 1, 2, 3, None]),
            chance.choice([None, -0.0, *(n / 2 for n in range(44))]),
        )
        for _ in range(1000)
    ]
    frame = spark.createDataFrame(inputs, "country string, kind int, weight double")
    assert agrees(decision, frame) == 1000
    assert 0 < agrees(decision, frame, strict=True) < 1000
    applied = share(decision).apply(frame, "it", {name: name for name in frame.columns})
    assert "BroadcastHashJoin" in applied._jdf.queryExecution().executedPlan().toString()


def test_a_join_keeps_the_order_of_a_sorted_frame(spark, share):
    shared = share(chain(table(["id"], ["y"], [[str(at), str(at * 2)] for at in range(120)])))
    applied = shared.apply(spark.range(5).orderBy("id", ascending=False), "it", {"id": "id"}, plan="native")
    assert [row.id for row in applied.collect()] == [4, 3, 2, 1, 0]


def test_a_large_table_is_not_joined_on_a_loop_s_item(spark, agrees):
    subject = "isCents == true ? $nodes['Step 0'].id / 100 : $nodes['Step 0'].id"
    rows = [[str(at), str(at * 2)] for at in range(100)]
    decision = chain(table([subject], ["y"], rows, inputField="items", executionMode="loop"))
    frame = spark.range(2).selectExpr("id", "array(named_struct('isCents', id = 0)) AS items")
    assert agrees(decision, frame) == 2


def test_a_constant_with_many_places_keeps_its_digits(spark, agrees):
    assert agrees(computes(y="string(1234567.10 * 1.000000000)"), spark.range(1)) == 0


def test_a_faulty_schema_counts_even_where_no_value_meets_it(spark, share):
    decision = chain()
    decision["nodes"][0]["content"] = {"schema": '{"items": {"type": "text"}}'}
    assert "unknown type" in share(decision).explain(spark.range(1), "it", {"x": "id"})["reason"]
