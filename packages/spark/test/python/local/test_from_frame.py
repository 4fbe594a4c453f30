import json

from decisions import ROOT, computes

from rulecast import Rules

FOLDER = ROOT / "examples/rules"
DOUBLE = json.dumps(computes(y="x * 2"), indent=2)


def test_the_files_of_a_folder_have_its_digest(spark):
    files = spark.read.format("binaryFile").option("recursiveFileLookup", True).load(str(FOLDER))
    rules = Rules.from_frame(files, strict=True)
    assert (rules.digest, rules.source, rules.sequence) == (Rules.load(FOLDER).digest, "a DataFrame", None)
    assert rules.evaluate("pricing", {"total": 40})["result"]["due"] == 45


def test_a_table_may_hold_text_as_people_save_it(spark):
    def digest(key, content, kind="string"):
        rules = Rules.from_frame(spark.createDataFrame([(key, content)], f"Name string, `j.dm` {kind}"), "name", "j.dm")
        return rules.digest

    assert (
        digest("a/b", DOUBLE)
        == digest("a\\b", "\ufeff" + DOUBLE.replace("\n", "\r\n"))
        == digest("./a/b", DOUBLE.encode("utf-16"), "binary")
    )


def test_a_bad_table_is_refused_with_its_cause(spark, refusal):
    def refused(code, rows, schema="path string, content string", **options):
        return refusal(code, Rules.from_frame, spark.createDataFrame(rows, schema), **options).message

    assert 'Two rows have the key "a"' in refused("AMBIGUOUS_KEY", [("a", DOUBLE), ("a", DOUBLE)])
    assert '"b" has null in "content"' in refused("INVALID_ARGUMENT", [("a", DOUBLE), ("b", None)])
    assert 'nothing in "path"' in refused("INVALID_ARGUMENT", [(None, DOUBLE)])
    assert "key=" in refused("INVALID_ARGUMENT", [("a", DOUBLE)], "name string, content string")
    assert "is int" in refused("INVALID_ARGUMENT", [("a", 1)], "path string, content int")
    assert "entries" in refused("LIMIT_EXCEEDED", [("a", DOUBLE), ("b", DOUBLE)], limits={"entries": 1})
    assert "b" in refused("INVALID_JSON", [("a", DOUBLE), ("b", DOUBLE[:-9])])
    refused("INVALID_PATH", [("../a", DOUBLE)])
    refused("NO_DECISIONS", [])
    refusal("INVALID_ARGUMENT", Rules.from_frame, [("a", DOUBLE)])
