"""Runs what `rulecast spark` wrote. jobs.spark.test.ts generates it, and names its folder in GENERATED."""

import json
import os
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pyspark
import pytest
from awsglue.gluetypes import ArrayType, ChoiceType, DoubleType, Field, StringType
from decisions import ROOT
from glue_stand_in import BOOKMARKS, run_script

GENERATED = Path(os.environ["GENERATED"])
DIGEST = os.environ["DIGEST"]
GLUE_JOB = GENERATED / "glue/job.py"
ORDERS = [(1, ("gold",), 120.0), (2, ("silver",), 200.0), (3, ("gold",), float("nan"))]
TYPED = ("--decision", "pricing", "--returns", "discount decimal(10,2)")
GLUE = ("--JOB_NAME", "test", "--job-bookmark-option", "job-bookmark-enable")


@pytest.fixture
def add_orders(spark, tmp_path):

    def add(folder, rows=ORDERS):
        frame = spark.createDataFrame(rows, "id int, customer struct<tier:string>, total double")
        frame.coalesce(1).write.mode("append").parquet(str(tmp_path / folder))
        return tmp_path / folder

    return add


def outcomes(spark, folder, column="outcome"):
    rows = spark.read.parquet(str(folder)).orderBy("id").collect()
    assert {row[column].digest for row in rows} == {DIGEST}
    return [(row.id, row[column].code or row[column].result.discount) for row in rows]


def test_the_runtime_comes_from_the_generated_zip():
    assert sys.modules["rulecast"].__file__.startswith(str(GENERATED / "glue/rulecast.zip"))


def test_the_pyspark_job_runs_from_its_zip_with_embedded_rules(spark, add_orders, tmp_path):
    (tmp_path / "job.py").write_bytes((GENERATED / "pyspark/job.py").read_bytes())
    submit = [Path(pyspark.__file__).parent / "bin/spark-submit", "--py-files", GENERATED / "pyspark/rulecast.zip"]
    arguments = [*TYPED, "--input", add_orders("in"), "--output", "out", "--failed", "bad"]
    ran = subprocess.run([*submit, "job.py", *arguments], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    assert f"from {DIGEST}" in ran.stdout
    assert "rulecast: plan: native.\n" in ran.stdout
    assert outcomes(spark, tmp_path / "out") == [(1, Decimal(12)), (2, Decimal(10))]
    assert outcomes(spark, tmp_path / "bad") == [(3, "INVALID_INPUT")]


@pytest.fixture
def run_job(spark, tmp_path, monkeypatch):
    """Runs the PySpark job in this session, on a file, and gives each row's code or discount."""
    monkeypatch.syspath_prepend(GENERATED / "pyspark")

    def run(content, *flags):
        (tmp_path / "in.txt").write_bytes(content)
        paths = ("--input", tmp_path / "in.txt", "--output", tmp_path / "out", "--mode", "overwrite")
        run_script(GENERATED / "pyspark/job.py", *TYPED, *paths, *flags)
        rows = spark.read.parquet(str(tmp_path / "out")).collect()
        return [row.outcome.code or row.outcome.result.discount for row in rows]

    return run


def test_the_pyspark_job_judges_each_json_line_alone(run_job):
    good = b'{"customer": {"tier": "gold"}, "total": 120}'
    lines = [b"\xef\xbb\xbf" + good, good[:-5], b" ", good.replace(b"120", b'"n/a"'), good.replace(b"o", b"\xf6"), good]
    found = run_job(b"\r\n".join(lines), "--format", "json")
    assert found == [12, "INVALID_JSON", "EVALUATION_FAILED", "INVALID_TEXT", 12]


def test_the_pyspark_job_can_be_strict(run_job):
    lines = b'{"customer": {"tier": "gold"}, "total": 120}\n{"customer": {"Tier": "gold"}, "total": 120}'
    assert run_job(lines, "--format", "json") == [12, 0]
    assert run_job(lines, "--format", "json", "--strict") == [12, "INVALID_INPUT"]


def test_the_glue_job_can_be_strict(spark, tmp_path):
    spark.sql("select 1 as id, struct('gold' as Tier) as customer, 120 as total").write.parquet(str(tmp_path / "in"))
    arguments = [*GLUE, *TYPED, "--input", tmp_path / "in", "--output", tmp_path / "out", "--strict"]
    with pytest.raises(ValueError, match="true or false"):
        run_script(GLUE_JOB, *arguments, "yes")
    run_script(GLUE_JOB, *arguments, "True")
    assert outcomes(spark, tmp_path / "out-failed") == [(1, "INVALID_INPUT")]


def test_the_pyspark_job_reads_csv_only_with_types_that_fit(run_job, capsys):
    csv = ("--format", "csv", "--schema", "note string, total double")
    assert run_job(b'\xef\xbb\xbfnote,total\r\n"a ""b""\r\nc",120\r\n', *csv) == [0]
    for content in (b"note,total\na,n/a\n", b"total,note\n1,2\n"):
        with pytest.raises(Exception, match=r"(?i)malformed|does not conform"):
            run_job(content, *csv)
    with pytest.raises(SystemExit):
        run_job(b"total\n120\n", *csv[:2])
    assert "needs --schema" in capsys.readouterr().err


@pytest.mark.parametrize(
    "flags",
    [("--output", "./in.txt"), ("--output", "."), ("--failed", "out/bad/"), ("--input", "o*/part-*")],
)
def test_the_pyspark_job_refuses_paths_that_overlap(run_job, tmp_path, capsys, flags):
    with pytest.raises(SystemExit):
        run_job(b"{}", "--format", "json", *flags)
    assert "one is inside the other" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["in.txt"]


def test_the_glue_job_reads_each_row_once_and_parts_the_failed_ones(spark, add_orders, tmp_path, capsys):
    arguments = [*GLUE, *TYPED, "--input", add_orders("in"), "--output", tmp_path / "out"]
    run_script(GLUE_JOB, *arguments)
    run_script(GLUE_JOB, *arguments)
    add_orders("in", [(4, ("gold",), 500.0)])
    run_script(GLUE_JOB, *arguments)
    assert outcomes(spark, tmp_path / "out") == [(1, Decimal(12)), (2, Decimal(10)), (4, Decimal(75))]
    assert outcomes(spark, tmp_path / "out-failed") == [(3, "INVALID_INPUT")]
    log = capsys.readouterr().out
    assert (log.count(f"from {DIGEST}"), log.count("no new rows"), "gold" in log) == (3, 1, False)
    assert log.count("rulecast: plan: native.") == 2


def test_the_glue_job_takes_its_own_arguments_file_a_table_a_source_and_a_ref(spark, add_orders, tmp_path):
    add_orders("catalog/shop/orders")
    defaults = json.loads((GENERATED / "glue/glue-arguments.json").read_text())
    del defaults["--input"]
    given = {**defaults, "--JOB_NAME": "test", "--database": "shop", "--table": "orders"}
    given |= {"--output": tmp_path / "out", "--failed": tmp_path / "bad", "--source": ROOT / "examples/rules"}
    run_script(GLUE_JOB, *[word for pair in given.items() for word in pair], *TYPED, f"--ref={DIGEST}")
    assert [len(outcomes(spark, tmp_path / name)) for name in ("out", "bad")] == [2, 1]


def test_a_glue_run_that_fails_leaves_its_bookmark(add_orders, tmp_path, monkeypatch):
    arguments = [*GLUE, *TYPED, "--input", add_orders("in"), "--output"]
    (tmp_path / "file").touch()
    with pytest.raises(Exception, match=f"{tmp_path.name}/file"):
        run_script(GLUE_JOB, *arguments, tmp_path / "file/out")
    with pytest.raises(ValueError, match="either --input"):
        run_script(GLUE_JOB, *arguments, tmp_path / "out", "--table", "orders")
    with pytest.raises(ValueError, match='already has a column "Total"'):
        run_script(GLUE_JOB, *arguments, tmp_path / "out", "--column", "Total")
    with pytest.raises(ValueError, match="--output is --input, or is inside it"):
        run_script(GLUE_JOB, *arguments, tmp_path / "in/out")
    with pytest.raises(ValueError, match="every CSV field is text"):
        run_script(GLUE_JOB, *arguments, tmp_path / "out", "--format", "csv")
    mixed = Field("total", ArrayType(ChoiceType([DoubleType(), StringType()])))
    monkeypatch.setattr("glue_stand_in.FIELDS", [mixed])
    with pytest.raises(ValueError, match='"total" has values of several types'):
        run_script(GLUE_JOB, *arguments, tmp_path / "out")
    assert not BOOKMARKS.exists()


def test_the_glue_example(spark, add_orders, tmp_path):
    orders = spark.read.parquet(str(add_orders("orders"))).selectExpr("*", "string(null) as note")
    orders.write.parquet(str(tmp_path / "catalog/shop/orders"))
    paths = ["--output", tmp_path / "out", "--failed", tmp_path / "bad"]
    run_script(ROOT / "examples/glue/price_orders.py", *GLUE, "--rules", GENERATED / "store", *paths)
    rows = spark.read.parquet(str(tmp_path / "out")).orderBy("id").collect()
    assert [(row.id, row.due, row.digest) for row in rows] == [(1, Decimal(108), DIGEST), (2, Decimal(190), DIGEST)]
    assert outcomes(spark, tmp_path / "bad", "price") == [(3, "INVALID_INPUT")]
    assert BOOKMARKS.exists()
