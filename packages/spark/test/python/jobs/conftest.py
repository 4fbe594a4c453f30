import pytest
from pyspark.sql import SparkSession


@pytest.fixture(scope="session")
def spark():
    with SparkSession.builder.getOrCreate() as session:
        yield session


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    """The stand-in for Glue keeps its bookmarks and its catalog in the working folder."""
    monkeypatch.chdir(tmp_path)
