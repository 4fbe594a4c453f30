"""Runs a Glue script on a real Spark with the real `getResolvedOptions`.

Only what needs AWS's jars is replaced. Paths are local, the table `db.t` is the folder `catalog/db/t`, and bookmarks
are a file in the working folder.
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
from pyspark.sql.types import StructType

BOOKMARKS = Path("bookmarks.json")
#: What Glue would infer. Parquet has no field of several types, so a test puts one here.
FIELDS = [gluetypes.Field("id", gluetypes.IntegerType())]
run = SimpleNamespace(bookmarks=None)


class GlueContext:
    def __init__(self, context):
        self.spark_session = SparkSession(context)
        self.create_dynamic_frame = self

    def from_options(self, connection_type, connection_options, format, transformation_ctx=""):
        assert (connection_type, format) == ("s3", "parquet")
        return self._read(connection_options["paths"], transformation_ctx)

    def from_catalog(self, database, table_name, transformation_ctx=""):
        return self._read([Path.cwd() / "catalog" / database / table_name], transformation_ctx)

    def _read(self, folders, name):
        seen = run.bookmarks.setdefault(name, []) if name and run.bookmarks is not None else []
        files = [str(file) for folder in folders for file in Path(folder).rglob("*.parquet") if str(file) not in seen]
        seen += files
        spark = self.spark_session
        return SimpleNamespace(
            schema=lambda: gluetypes.StructType(FIELDS),
            toDF=lambda: spark.read.parquet(*files) if files else spark.createDataFrame([], StructType()),
        )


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
