"""Evaluates a Rulecast bundle of GoRules ZEN decisions, in Python and across a Spark cluster.

    rules = Rules.load("s3://acme/rules", ref="prod")
    shared = rules.broadcast(spark)
    df = shared.apply(df, "pricing", {"total": "total"}, returns="discount decimal(10,2)", column="price")

Only the names below are public. Modules that start with an underscore may change in any release.
"""

import sys as _sys

# Before any other import, since on an older Python those fail with a TypeError that names no cause.
if _sys.version_info < (3, 10):  # noqa: UP036
    raise ImportError(
        "rulecast needs Python 3.10 or later, and this is " + _sys.version.split()[0] + ". On Spark, point "
        "PYSPARK_PYTHON and PYSPARK_DRIVER_PYTHON at a later one, such as /usr/bin/python3.11 on EMR 7."
    )

from ._engine.custom_node import CustomRequest
from ._errors import RulecastError
from ._rules import Rules
from ._spark.quality import Split, split
from ._spark.shared import SharedRules

__all__ = ["CustomRequest", "RulecastError", "Rules", "SharedRules", "Split", "split"]
