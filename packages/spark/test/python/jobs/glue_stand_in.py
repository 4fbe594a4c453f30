"""Runs a Glue script on a real Spark with the real `getResolvedOptions`.

Only what needs AWS's jars is replaced. Paths are local, the table `db.t` is the folder `catalog/db/t`, and bookmarks
are a file in the working folder. It follows AWS's guide and awsglue's source where they differ from plain Spark:

- A table has its partition columns, as text. A path has none.
- A frame's types come from its rows, so a field that is null in all of them has the null type.
- Spark reads Parquet, and no format option reaches it. Glue reads JSON itself, and takes `attachFilename`.
  There, `input_file_name()` is left empty, which is the worst case.
"""

import json
import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

import awsglue.context
import awsglue.job
from awsglue import gluetypes
from pyspark.sql import SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T

BOOKMARKS = Path("bookmarks.json")
#: What Glue would infer. Parquet has no field of several types, so a test puts one here.
FIELDS = [gluetypes.Field("id", gluetypes.IntegerType())]
#: A test turns this off to see what the job does if Glue names no row's file.
NAMES_FILES = True
SCALARS = {bool: T.BooleanType(), int: T.LongType(), float: T.DoubleType(), str: T.StringType()}
run = SimpleNamespace(bookmarks=None)


class GlueContext:
    def __init__(self, context):
        self.spark_session = SparkSession(context)
        self.create_dynamic_frame = self

    def from_options(self, connection_type, connection_options, format, format_options=None, transformation_ctx=""):
        assert connection_type == "s3" and connection_options["recurse"]
        files = new_files(connection_options["paths"], format, transformation_ctx)
        if format == "json":
            return self._frame(files, lambda: self._read_json(files, (format_options or {}).get("attachFilename")))
        reader = self.spark_session.read.option("recursiveFileLookup", True)
        return self._frame(files, lambda: self._read_parquet(files, reader))

    def from_catalog(self, database, table_name, transformation_ctx=""):
        table = Path.cwd() / "catalog" / database / table_name
        files = new_files([table], "parquet", transformation_ctx)
        names = sorted({part.partition("=")[0] for file in files for part in Path(file).parts if "=" in part})
        reader = self.spark_session.read.option("basePath", str(table))
        as_text = {name: F.col(name).cast("string") for name in names}
        return self._frame(files, lambda: self._read_parquet(files, reader).withColumns(as_text))

    def _frame(self, files, read):
        return SimpleNamespace(
            schema=lambda: gluetypes.StructType(FIELDS),
            toDF=lambda: read() if files else self.spark_session.createDataFrame([], T.StructType()),
        )

    def _read_parquet(self, files, reader):
        frame = reader.option("mergeSchema", True).parquet(*files)
        rows = frame.collect()
        if not NAMES_FILES:
            frame = self.spark_session.createDataFrame(rows, frame.schema)
        return frame.withColumns({name: F.lit(None) for name in frame.columns if all(r[name] is None for r in rows)})

    def _read_json(self, files, file_column):
        rows = [
            json.loads(line) | ({file_column: file} if file_column and NAMES_FILES else {})
            for file in files
            for line in Path(file).read_text("utf-8").splitlines()
        ]
        return self.spark_session.createDataFrame(rows, type_of(rows))


def new_files(folders, extension, name):
    seen = run.bookmarks.setdefault(name, []) if name and run.bookmarks is not None else []
    files = [str(file) for folder in folders for file in Path(folder).rglob(f"*.{extension}") if str(file) not in seen]
    seen += files
    return files


def type_of(values):
    values = [value for value in values if value is not None]
    if not values:
        return T.NullType()
    if isinstance(values[0], dict):
        names = dict.fromkeys(name for value in values for name in value)
        return T.StructType([T.StructField(name, type_of([value.get(name) for value in values])) for name in names])
    if isinstance(values[0], list):
        return T.ArrayType(type_of([item for value in values for item in value]))
    return SCALARS[type(values[0])]


def init(_job, _name, args):
    if args["job_bookmark_option"] == "job-bookmark-enable":
        run.bookmarks = json.loads(BOOKMARKS.read_text()) if BOOKMARKS.exists() else {}


def commit(_job):
    if run.bookmarks is not None:
        BOOKMARKS.write_text(json.dumps(run.bookmarks))


def run_script(*arguments):
    run.bookmarks = None
    sys.argv = [str(argument) for argument in arguments]
    runpy.run_path(sys.argv[0], run_name="__main__")


awsglue.context.GlueContext = GlueContext
awsglue.job.Job.__init__ = lambda _job, _context: None
awsglue.job.Job.init = init
awsglue.job.Job.commit = commit
