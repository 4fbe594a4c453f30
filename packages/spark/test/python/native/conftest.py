import itertools

import pytest
from compare import compare
from decisions import write_rules
from pyspark.sql import SparkSession

from rulecast import Rules


@pytest.fixture(scope="session")
def spark():
    with SparkSession.builder.config("spark.sql.session.timeZone", "America/St_Johns").getOrCreate() as session:
        yield session


@pytest.fixture
def share(spark, tmp_path):
    """Broadcasts one decision, whose key is "it"."""
    folders = itertools.count()
    return lambda decision, **options: Rules.load(
        write_rules(tmp_path / str(next(folders)), it=decision), **options
    ).broadcast(spark)


@pytest.fixture
def agrees(share):
    """Checks that a decision has a native plan with `column`'s answers, and gives how many rows that plan answered."""

    def check(decision, frame, inputs=None, returns=None, **options):
        found = compare(share(decision, **options), frame, "it", inputs, returns)
        assert (found.reason, found.differences, found.rows) == (None, (), frame.count())
        return found.native

    return check


@pytest.fixture
def setting(spark):
    changed = []
    yield lambda name, value: (changed.append(name), spark.conf.set(name, value))
    for name in changed:
        spark.conf.unset(name)
