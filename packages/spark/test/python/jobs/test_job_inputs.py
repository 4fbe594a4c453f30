"""What the generated jobs give a decision, from partitioned folders and from fields with no type."""

import json
import os
from pathlib import Path

import pytest
from decisions import chain, computes, write_rules
from glue_stand_in import BOOKMARKS, run_script

from rulecast import Rules

GENERATED = Path(os.environ["GENERATED"])
GLUE = ("--JOB_NAME", "test", "--job-bookmark-option", "job-bookmark-enable")


@pytest.fixture
def job(spark, tmp_path, monkeypatch):
    """Runs a job with a decision that answers its own input, and gives the output's rows by id."""
    monkeypatch.syspath_prepend(GENERATED / "pyspark")
    rules = write_rules(tmp_path / "rules", echo=chain(), double=computes(y="x * 2"))

    def run(target, *flags, decision="echo", folder="out"):
        # The Glue job's module is bound to a signed store, where only a digest can stand in for a signature.
        digest = Rules.load(rules).digest
        common = ("--decision", decision, "--source", rules, "--ref", digest, "--output", tmp_path / "out")
        run_script(GENERATED / target / "job.py", *(GLUE if target == "glue" else ()), *common, *flags)
        rows = spark.read.option("mergeSchema", True).parquet(str(tmp_path / folder)).collect()
        rows = [row.asDict(recursive=True) for row in rows]
        return sorted(rows, key=lambda row: row.get("id") or 0)

    return run


def given(rows):
    """What the decision saw. The engine leaves nulls out of a result."""
    return [{k: v for k, v in json.loads(row["outcome"]["result"]).items() if v is not None} for row in rows]


def written(rows):
    return [{k: v for k, v in row.items() if v is not None and k != "outcome"} for row in rows]


def add_json(folder, *rows):
    Path(folder).mkdir(parents=True, exist_ok=True)
    Path(folder, f"{rows[0]['id']}.json").write_text("\n".join(map(json.dumps, rows)))


def test_glue_gives_back_the_columns_that_spark_partitioned_by(spark, job, tmp_path):
    names = ["CA", "a b+c", "50%/x=y", "a%20b", "a b", "é:`'", None]
    rows = [(index, name, 2020 + index, index / 2, index > 2) for index, name in enumerate(names)]
    frame = spark.createDataFrame(rows, "id bigint, country string, year int, rate double, vip boolean")
    frame.coalesce(1).write.partitionBy("country", "year", "rate", "vip").parquet(str(tmp_path / "in"))
    frame.coalesce(1).write.partitionBy("country", "year", "rate", "vip").json(str(tmp_path / "in-json"))
    expected = written(row.asDict() for row in frame.collect())

    found = job("glue", "--input", tmp_path / "in")
    assert given(found) == written(found) == expected
    found = job("glue", "--input", tmp_path / "in-json", "--format", "json")
    assert given(found[::2]) == given(found[1::2]) == written(found[::2]) == expected


def test_glue_takes_types_from_all_folders_and_values_from_the_end_of_the_path(job, tmp_path):
    table = tmp_path / "env=prod/orders"
    flags = ("--format", "json", "--input", f"{table}/country=CA/")
    add_json(table / "country=CA/shop=A7", {"id": 1})
    job("glue", *flags)
    add_json(table / "country=CA/shop=12/late", {"id": 2})
    add_json(table / "country=CA", {"id": 3})
    assert given(job("glue", *flags)) == [
        {"id": 1, "country": "CA", "shop": "A7"},
        {"id": 2, "country": "CA", "shop": "12"},
        {"id": 3, "country": "CA"},
    ]


def test_glue_keeps_a_value_that_the_file_has(job, tmp_path):
    add_json("in/country=CA/a.b=1", {"id": 1, "Country": "US", "a.b": None}, {"id": 2})
    found = job("glue", "--format", "json", "--input", tmp_path / "in")
    assert written(found) == [{"id": 1, "Country": "US", "a.b": 1}, {"id": 2, "Country": "CA", "a.b": 1}]


def test_glue_takes_declared_types_and_warns_of_zeros_that_it_drops(job, tmp_path, capsys):
    add_json("in/zip=01234/month=07", {"id": 1})
    flags = ("--format", "json", "--input", tmp_path / "in", "--partitions")
    for declared, problem in {"zap string": r'names \["zap"\]', "month boolean": '"month=07" does not fit'}.items():
        with pytest.raises(ValueError, match=problem):
            job("glue", *flags, declared)
    capsys.readouterr()
    assert given(job("glue", *flags, "zip string")) == [{"id": 1, "zip": "01234", "month": 7}]
    [warning] = [line for line in capsys.readouterr().out.splitlines() if "warning" in line]
    assert '"month" is read as a number' in warning


def test_glue_stops_only_if_it_needs_the_folder_of_a_row_and_is_not_told(spark, job, tmp_path, monkeypatch):
    monkeypatch.setattr("glue_stand_in.NAMES_FILES", False)
    spark.range(1).write.parquet(str(tmp_path / "in/country=CA"))
    with pytest.raises(ValueError, match="did not say which one a row is from"):
        job("glue", "--input", tmp_path / "in")
    assert not BOOKMARKS.exists()
    spark.range(1).write.parquet(str(tmp_path / "plain/2024"))
    assert written(job("glue", "--input", tmp_path / "plain")) == [{"id": 0}]


def test_glue_reads_the_partition_columns_of_a_table(spark, job, tmp_path):
    spark.range(1).write.parquet(str(tmp_path / "catalog/shop/orders/country=CA"))
    assert given(job("glue", "--database", "shop", "--table", "orders")) == [{"id": 0, "country": "CA"}]


def test_glue_writes_a_batch_with_fields_of_no_type_so_that_later_batches_fit(job, tmp_path):
    untyped = {"fee": None, "tags": [], "extra": {}, "who": {"age": None, "name": "a"}, "items": [{"n": 1, "kg": None}]}
    typed = {"fee": 1.5, "tags": [1], "extra": {"a": 1}, "who": {"age": 3, "name": "b"}, "items": [{"n": 1, "kg": 2}]}
    flags = ("--format", "json", "--input", tmp_path / "in")
    add_json("in", {"id": 1, "x": 1, **untyped}, {"id": 2, "x": None, **untyped, "who": None, "items": None})
    [failed] = job("glue", *flags, decision="double", folder="out-failed")
    assert written([failed]) == [{"id": 2}]
    add_json("in", {"id": 3, "x": 1, **typed})
    assert written(job("glue", *flags, decision="double")) == [
        {"id": 1, "x": 1, "who": untyped["who"], "items": untyped["items"]},
        {"id": 3, "x": 1, **typed},
    ]


def test_pyspark_adds_the_folders_to_each_json_line(job, tmp_path):
    folder = tmp_path / "in/country=CA/year=2024"
    folder.mkdir(parents=True)
    lines = [b'\xef\xbb\xbf {"n": "\xc3\xa9"}', b"{ }", b'{"country": "US"}', b'{"n": "\xe9"}', b"{", b"{,}"]
    (folder / "a.json").write_bytes(b"\r\n".join(lines))
    rows = job("pyspark", "--format", "json", "--input", tmp_path / "in")
    place = {"country": "CA", "year": 2024}
    assert given(rows[:3]) == [{**place, "n": "é"}, place, {**place, "country": "US"}]
    assert [row["outcome"]["code"] for row in rows[3:]] == ["INVALID_TEXT", "INVALID_JSON", "INVALID_JSON"]


def test_pyspark_reads_the_folders_that_its_path_ends_in(spark, job, tmp_path):
    table = tmp_path / "env=prod/orders"
    spark.range(1).coalesce(1).write.parquet(str(table / "country=CA/year=2024"))
    for end in ("", "/country=CA/", "/country=*/year=2024", "/country=CA/year=2024/*.parquet"):
        found = job("pyspark", "--input", f"{table}{end}", "--mode", "overwrite")
        assert given(found) == written(found) == [{"id": 0, "country": "CA", "year": 2024}]
