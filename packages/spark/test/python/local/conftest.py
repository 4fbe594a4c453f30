import pytest
from pyspark.sql import SparkSession


@pytest.fixture(scope="session")
def spark():
    # Far from UTC, so that a value which passes through the session's zone shows it.
    builder = SparkSession.builder.config("spark.sql.session.timeZone", "Asia/Kolkata")
    # Many clusters set this, and it makes pyarrow drop a datetime's offset.
    session = builder.config("spark.executorEnv.PYARROW_IGNORE_TIMEZONE", "1").getOrCreate()
    yield session
    session.stop()


@pytest.fixture(scope="session")
def shared(rules, spark):
    return rules.broadcast(spark)


@pytest.fixture
def outcomes(spark, shared):
    """Evaluates a decision for each JSON text."""

    def run(key, texts, **options):
        frame = spark.createDataFrame([(text,) for text in texts], "json string").coalesce(1)
        return [row[0] for row in frame.select(shared.column(key, "json", **options)).collect()]

    return run
