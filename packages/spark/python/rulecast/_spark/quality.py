"""Good rows, failed rows, and a report on both."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

from .._errors import RulecastError, import_optional
from .._suggest import suggest

if TYPE_CHECKING:
    from pyspark.sql import Column, DataFrame

_FIELDS = {"success", "result", "code", "error", "digest"}


class Split:
    """What `split` returns. Use it in a `with` block, or call `unpersist()`, to free the cached rows."""

    #: The rows whose evaluation succeeded.
    good: DataFrame
    #: All the others.
    failed: DataFrame

    def __init__(self, frame: DataFrame, column: str, cache: bool) -> None:
        self._owns_cache = cache and not frame.is_cached
        self._frame = frame.persist() if self._owns_cache else frame
        self._name = column
        success = self._outcome["success"].eqNullSafe(True)
        self.good = self._frame.where(success)
        self.failed = self._frame.where(~success)

    @property
    def _outcome(self) -> Column:
        return self._frame["`" + self._name.replace("`", "``") + "`"]

    def report(self, *, examples: int = 3, input_schema: Any = None, output_schema: Any = None) -> dict[str, Any]:
        """Counts the rows, and the failed ones by code with up to `examples` of each. The dict is plain JSON.

        The schemas are pandera's. `input_schema` checks every row without the column, and `output_schema` checks the
        typed results of the good rows, one column for each field.
        """
        from pyspark.sql import functions as F

        if type(examples) is not int or examples < 0:
            raise RulecastError("INVALID_ARGUMENT", f"`examples` must be a whole number, 0 or more, not {examples!r}.")
        outcome = self._outcome
        # An outer join or `when` can leave the whole column null.
        code = F.when(outcome.isNull(), "NOT_EVALUATED").otherwise(outcome["code"])
        groups = self._frame.groupBy(code.alias("code"), outcome["digest"].alias("digest")).count().collect()
        counts: dict[str, int] = {}
        for group in groups:
            counts[group["code"]] = counts.get(group["code"], 0) + group["count"]
        rows = sum(counts.values())
        errors = {
            name: {"count": counts[name], "examples": self._examples(code == name, examples)}
            for name in sorted(filter(None, counts))
        }
        failed = sum(counts[name] for name in errors)

        schemas = {}
        if input_schema is not None:
            schemas["input"] = _validate(input_schema, self._frame.drop(self._name))
        if output_schema is not None:
            schemas["output"] = _validate(output_schema, self._results())
        return {
            "success": not failed and not any(schemas.values()),
            "rows": rows,
            "good": rows - failed,
            "failed": failed,
            "digests": sorted({group["digest"] for group in groups} - {None}),
            "errors": errors,
            "schemas": schemas,
        }

    def unpersist(self) -> None:
        """After this, reading `good` or `failed` evaluates the rows again."""
        if self._owns_cache:
            self._frame.unpersist()

    def __enter__(self) -> Split:
        return self

    def __exit__(self, *_: object) -> None:
        self.unpersist()

    def _examples(self, condition: Column, count: int) -> list[dict[str, Any]]:
        from pyspark.sql import functions as F

        as_json = F.to_json(F.struct("*"), {"ignoreNullFields": "false"})
        found = self._frame.where(condition).limit(count).select(as_json).collect() if count else []
        rows = [json.loads(text) for (text,) in found]
        return [{"error": (row.pop(self._name) or {}).get("error"), "row": row} for row in rows]

    def _results(self) -> DataFrame:
        results = self.good.select(self._outcome["result"].alias("result"))
        return results.select("result.*") if results.schema[0].dataType.typeName() == "struct" else results


def split(frame: DataFrame, column: str, *, cache: bool = True) -> Split:
    """Parts `frame` by the outcome in `column`. It caches the frame, so that each row is evaluated once.

    Pass `cache=False` for a frame that is read back from storage.
    """
    if not isinstance(column, str):
        message = "split() takes the column's name. Add the column with withColumn() first."
        raise RulecastError("INVALID_ARGUMENT", message)
    if column not in frame.columns:
        raise RulecastError("INVALID_ARGUMENT", f'The frame has no column "{column}". {suggest(column, frame.columns)}')
    if not set(getattr(frame.schema[column].dataType, "names", ())) >= _FIELDS:
        raise RulecastError("INVALID_ARGUMENT", f'"{column}" is not a column that SharedRules.column() made.')
    return Split(frame, column, cache)


def _validate(schema: Any, frame: DataFrame) -> dict[str, Any] | None:
    """pandera's errors: empty if there are none, and None if its validation is switched off."""
    config = import_optional("pandera.config", "pandera", "A schema in report()")
    if not hasattr(schema, "validate"):
        message = (
            f"A schema must be a DataFrameSchema or DataFrameModel of pandera.pyspark, not {type(schema).__name__}."
        )
        raise RulecastError("INVALID_ARGUMENT", message)
    if not config.get_config_context().validation_enabled:
        return None
    try:
        found = schema.validate(frame, lazy=True).pandera.errors
    except import_optional("pandera.errors", "pandera", "A schema in report()").SchemaErrors as raised:
        # Its Narwhals backend raises what the native one returns.
        found = raised.message
    return dict(json.loads(json.dumps(found or {}, default=str)))
