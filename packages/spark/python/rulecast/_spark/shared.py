"""One release on a cluster."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar

from .._bundle.bundle import Bundle
from .._engine.evaluator import Evaluator
from .._errors import RulecastError
from .ship import ship

if TYPE_CHECKING:
    from pyspark.sql import Column, SparkSession
    from pyspark.sql.types import DataType

    from .inputs import Inputs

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
        from pyspark.sql import functions as F

        from .arrow import arrow_udf, prefers_arrow
        from .inputs import input_columns
        from .result_types import fitter
        from .rows import RowFunction, RowSpec

        if on_error not in ("keep", "raise"):
            raise RulecastError("INVALID_ARGUMENT", f'on_error must be "keep" or "raise", not {on_error!r}.')
        # Whatever would fail every row fails here, before any task runs.
        own_key = self._evaluator.decider(key, trace).key
        result_type = None if returns is None else self._parse_type(returns)
        if result_type is not None:
            fitter(result_type)
        spec = RowSpec(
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
        # A whole batch of traces could fill a worker's memory.
        if not trace and prefers_arrow(self._spark):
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
