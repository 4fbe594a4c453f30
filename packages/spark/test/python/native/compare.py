"""Compares `apply` with `column`, row by row."""

from typing import NamedTuple

from pyspark.sql import functions as F

from rulecast._spark.native import make_plan, with_layers, with_outcome


class Comparison(NamedTuple):
    #: Why there is no native plan, and so nothing to compare.
    reason: str | None
    rows: int = 0
    #: How many the plan answered, and how many more shared another row's error.
    native: int = 0
    keyed: int = 0
    #: Each row that differs, with both outcomes.
    differences: tuple = ()


def compare(shared, frame, key, inputs=None, returns=None, tamper=lambda plan: plan):
    """It takes the steps of `apply` itself, in order to see who answered each row."""
    row = F.struct(*[F.col("`" + name.replace("`", "``") + "`") for name in frame.columns])
    inputs = row if inputs is None else inputs
    spec = shared._spec(key, returns, False, "keep")
    planned = make_plan(frame, inputs, spec, shared._evaluator)
    if "reason" in planned.plan:
        return Comparison(shared.explain(frame, key, inputs, returns=returns)["reason"])
    planned = planned._replace(plan=tamper(planned.plan))
    who = "CASE WHEN {isUnsure} THEN NULL WHEN {fails} THEN 'keyed' ELSE 'native' END".format(**planned.plan)
    both = with_outcome(with_layers(planned).withColumn("who", F.expr(who)), planned, spec, "found")
    both = both.withColumn("expected", shared.column(key, inputs, returns=returns))
    assert both.schema["found"].dataType == both.schema["expected"].dataType

    # As JSON, which tells 0 from -0 and can hold maps.
    found, expected = (
        F.to_json(name, {"ignoreNullFields": "false", "timestampFormat": "yyyy-MM-dd HH:mm:ss.SSSSSS"})
        for name in ("found", "expected")
    )
    differing = F.when(
        found != expected, F.struct(F.to_json(row).alias("row"), found.alias("found"), expected.alias("expected"))
    )
    rows = both.select("who", differing).collect()
    answered = [who for who, _ in rows]
    differences = tuple(difference.asDict() for _, difference in rows if difference)
    return Comparison(None, len(rows), answered.count("native"), answered.count("keyed"), differences)
