import pytest
from pyspark.sql import SparkSession


@pytest.fixture(scope="session")
def spark():
    with SparkSession.builder.getOrCreate() as session:
        yield session
