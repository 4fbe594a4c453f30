"""Evaluates a Rulecast bundle of GoRules ZEN decisions, in Python and across a Spark cluster.

    rules = Rules.load("s3://acme/rules", ref="prod")
    shared = rules.broadcast(spark)
    df = df.withColumn("price", shared.column("pricing", {"total": "total"}, returns="discount decimal(10,2)"))

Only the names below are public. Modules that start with an underscore may change in any release.
"""

from ._engine.custom_node import CustomRequest
from ._errors import RulecastError
from ._rules import Rules
from ._spark.quality import Split, split
from ._spark.shared import SharedRules

__all__ = ["CustomRequest", "RulecastError", "Rules", "SharedRules", "Split", "split"]
