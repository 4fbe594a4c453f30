"""One release on a cluster."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar

from .._bundle.bundle import Bundle
from .._engine.evaluator import Evaluator
from .._errors import RulecastError, safe_line
from .ship import ship

if TYPE_CHECKING:
    from pyspark.sql import Column, DataFrame, SparkSession
    from pyspark.sql.types import DataType

    from .inputs import Inputs
    from .rows import RowSpec

Key = TypeVar("Key", bound=str)


class SharedRules(Generic[Key]):
    """What `Rules.broadcast` returns. It makes columns for the session that it was broadcast to."""

    digest: str

    def __init__(self, spark: SparkSession, bundle: Bundle, evaluator: Evaluator) -> None:
        if not hasattr(spark, "createDataFrame") or not hasattr(spark, "version"):
            message = f"broadcast() takes a SparkSession, not a {type(spark).__name__}. In Glue, pass spark_session."
            raise RulecastError("INVALID_ARGUMENT", message)
        self.digest = bundle.digest
        self._spark = spark
        self._top_folder = bundle.top_folder
        self._evaluator = evaluator
        self._fetch_bundle = ship(spark, bundle)

    def column(
        self,
        key: Key,
        inputs: Inputs,
        *,
        returns: str | DataType | None = None,
        trace: bool = False,
        on_error: Literal["keep", "raise"] = "keep",
    ) -> Column:
        """A struct of `success`, `result`, `code`, `error` and `digest`, and of `trace` if asked for.

        `inputs` is a column of JSON text, a struct column, or a mapping of dotted paths to columns.
        `returns` is DDL or a Spark type; without it, `result` is JSON text.
        """
        return self._column(self._spec(key, returns, trace, on_error), inputs)

    def apply(
        self,
        df: DataFrame,
        key: Key,
        inputs: Inputs,
        *,
        returns: str | DataType | None = None,
        column: str = "outcome",
        on_error: Literal["keep", "raise"] = "keep",
        plan: Literal["auto", "native", "engine"] = "auto",
    ) -> DataFrame:
        """`df.withColumn(column, self.column(...))`, but run as Spark SQL wherever that gives the same answer.

        `plan="native"` raises NO_NATIVE_PLAN if the decision can't be translated, and `plan="engine"` never tries.
        """
        from .native import make_plan, run_plan

        _check_frame(df, "apply")
        if plan not in ("auto", "native", "engine"):
            raise RulecastError("INVALID_ARGUMENT", f'plan must be "auto", "native" or "engine", not {plan!r}.')
        if not isinstance(column, str) or not column:
            raise RulecastError("INVALID_ARGUMENT", f"column must be the name of the column to add, not {column!r}.")
        spec = self._spec(key, returns, False, on_error)
        if plan != "engine":
            planned = make_plan(df, inputs, spec, self._evaluator)
            if "reason" not in planned.plan:
                return run_plan(planned, spec, column)
            if plan == "native":
                why = _explanation(planned.plan, spec)
                message = f'{why["reason"]} Pass plan="auto" to let the engine run it.'
                raise RulecastError("NO_NATIVE_PLAN", message, why["decision"], why["node"], self.digest)
        return df.withColumn(column, self._column(spec, inputs))

    def explain(
        self, df: DataFrame, key: Key, inputs: Inputs, *, returns: str | DataType | None = None
    ) -> dict[str, Any]:
        """Whether `apply` would be `native`; if not, the `reason`, `decision` and `node`. It runs no job."""
        from .native import make_plan

        _check_frame(df, "explain")
        spec = self._spec(key, returns, False, "keep")
        return _explanation(make_plan(df, inputs, spec, self._evaluator).plan, spec)

    def _spec(self, key: Key, returns: str | DataType | None, trace: bool, on_error: str) -> RowSpec:
        from .result_types import fitter
        from .rows import RowSpec

        if on_error not in ("keep", "raise"):
            raise RulecastError("INVALID_ARGUMENT", f'on_error must be "keep" or "raise", not {on_error!r}.')
        # Whatever would fail every row fails here, before any task runs.
        own_key = self._evaluator.decider(key, trace).key
        result_type = None if returns is None else self._parse_type(returns)
        if result_type is not None:
            fitter(result_type)
        return RowSpec(
            digest=self.digest,
            top_folder=self._top_folder,
            fetch_bundle=self._fetch_bundle,
            settings=self._evaluator.settings,
            key=own_key,
            findings=self._evaluator.compiler.export_findings(own_key, self._evaluator.settings.strict),
            returns=result_type,
            trace=trace,
            raises=on_error == "raise",
        )

    def _column(self, spec: RowSpec, inputs: Inputs) -> Column:
        from pyspark.sql import functions as F

        from .arrow import arrow_udf, prefers_arrow
        from .inputs import input_columns
        from .rows import RowFunction

        # A whole batch of traces could fill a worker's memory.
        if not spec.trace and prefers_arrow(self._spark):
            evaluate = arrow_udf(spec)
        else:
            evaluate = F.udf(RowFunction(spec), spec.schema(), useArrow=False)
        # Unless it is marked so, the optimiser copies the call into every filter that reads the column.
        outcome: Column = evaluate.asNondeterministic()(*input_columns(inputs))
        return outcome.alias("outcome")

    def _parse_type(self, returns: Any) -> DataType:
        from pyspark.sql import functions as F
        from pyspark.sql.types import DataType

        if isinstance(returns, DataType):
            return returns
        example = '"discount decimal(10,2), freeShipping boolean"'
        if not isinstance(returns, str) or not returns.strip():
            raise RulecastError("INVALID_ARGUMENT", f"`returns` must be a Spark type, or DDL such as {example}.")
        try:
            # The one public way to parse DDL that every version has, with and without Connect. It runs no job.
            return self._spark.range(0).select(F.udf(id, returns, useArrow=False)()).schema[0].dataType
        except Exception as error:
            # Spark 3.5 lets some refusals through as the JVM raised them.
            reason = str(getattr(error, "java_exception", error)).strip().partition("\n")[0]
            message = f"`returns` is not DDL such as {example}: {reason}"
            raise RulecastError("INVALID_ARGUMENT", message) from None


def _check_frame(df: object, method: str) -> None:
    if not hasattr(df, "selectExpr"):
        message = f"{method}() takes a DataFrame first, not a {type(df).__name__}. In Glue, pass toDF()."
        raise RulecastError("INVALID_ARGUMENT", message)


def _explanation(plan: dict[str, Any], spec: RowSpec) -> dict[str, Any]:
    decision, node, reason = plan.get("decision", spec.key), plan.get("node"), plan.get("reason")
    if reason is not None:
        inside = "" if decision == spec.key else f' in "{decision}"'
        place = inside if node is None else f' at node "{node}"{inside}'
        reason = safe_line(f'"{spec.key}" has no native plan{place}: {reason}.')
    warning = "With these types, every row fails or needs the engine. Check the names and types of inputs and returns."
    found = {"native": reason is None, "reason": reason, "decision": decision, "node": node}
    return found | {"warning": warning if plan.get("answersNoRow") else None, "digest": spec.digest}
