"""What runs on an executor, for each row."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pyspark.sql import types

from .._bundle.bundle import Bundle
from .._engine.compiler import Compiler
from .._engine.evaluator import Evaluator, Settings
from .._engine.failure import failure
from .._engine.front_end import without_guards
from .._engine.results import check_range, to_json
from .._errors import RulecastError
from .inputs import input_text
from .result_types import MisfitError, fitter
from .task_start import drop_zip_importers

#: A stream that follows its ref meets ever more releases.
_KEPT_RELEASES = 8
#: Spark unpickles a UDF anew for every task, so what must outlive a task lives in this module. The newest is last.
_compilers: dict[tuple[object, ...], Compiler] = {}


@dataclass
class RowSpec:
    """Everything that one column needs. It is small, because it is sent with every task."""

    digest: str
    top_folder: str | None
    fetch_bundle: Callable[[], Bundle]
    settings: Settings
    key: str
    #: What the driver's front end found in the decision and those that it calls.
    findings: bytes
    returns: types.DataType | None
    trace: bool
    raises: bool

    def schema(self) -> types.StructType:
        text = types.StringType()
        fields = {"success": types.BooleanType(), "result": text if self.returns is None else self.returns}
        fields.update(dict.fromkeys(["code", "error", "digest"] + ["trace"] * self.trace, text))
        return types.StructType([types.StructField(name, kind) for name, kind in fields.items()])


class RowFunction:
    """Stands for `row_function(spec)` on the driver, and unpickles as that, so a row pays for no indirection."""

    def __init__(self, spec: RowSpec) -> None:
        self._spec = spec
        self.__name__ = "rulecast"

    def __call__(self, written: str | None, value: object) -> tuple[object, ...]:
        return row_function(self._spec)(written, value)

    def __reduce__(self) -> tuple[object, ...]:
        return row_function, (self._spec,)


def row_function(spec: RowSpec) -> Callable[[str | None, object], tuple[object, ...]]:
    evaluator = Evaluator(_compiler_for(spec), spec.settings)
    evaluator.compiler.adopt_findings(spec.key, spec.findings, spec.settings.strict)
    key, decide = evaluator.decider(spec.key, spec.trace)
    convert = _json_result if spec.returns is None else _typed_result(spec.returns)
    digest, depth, trace = spec.digest, evaluator.input_depth, spec.trace
    drop_zip_importers()

    def evaluate_row(written: str | None, value: object) -> tuple[object, ...]:
        response = None
        try:
            response = decide(value if type(value) is str else input_text(written, value, depth))
            row = (True, convert(response["result"]), None, None, digest)
        except (RulecastError, RecursionError) as raised:
            error = _row_error(raised, key, digest)
            if spec.raises:
                raise error from error.__cause__
            row = (False, None, error.code, error.message, digest)  # type: ignore[assignment]
        return (*row, _trace_of(response)) if trace else row

    return evaluate_row


def _compiler_for(spec: RowSpec) -> Compiler:
    identity = (spec.digest, spec.top_folder, spec.settings.timeout_ms)
    compiler = _compilers.pop(identity, None) or Compiler(spec.fetch_bundle(), spec.settings.timeout_ms)
    _compilers[identity] = compiler
    for oldest in list(_compilers)[:-_KEPT_RELEASES]:
        del _compilers[oldest]
    return compiler


def _json_result(result: object) -> str:
    text = to_json(result)
    if "e+" in text:
        check_range(result)
    return text


def _typed_result(returns: types.DataType) -> Callable[[object], object]:
    fit = fitter(returns)

    def convert(result: object) -> object:
        try:
            return None if result is None else fit(result)
        except MisfitError as misfit:
            check_range(result)
            raise RulecastError("INVALID_RESULT", str(misfit)) from None

    return convert


def _row_error(raised: RulecastError | RecursionError, key: str, digest: str) -> RulecastError:
    if isinstance(raised, RecursionError):
        raised = RulecastError("LIMIT_EXCEEDED", "The result is nested too deeply for Python. Flatten it.")
    return raised if raised.digest else failure(key, digest, raised)


def _trace_of(response: dict[str, Any] | None) -> str | None:
    try:
        return None if response is None else without_guards(to_json(response.get("trace")))
    except RecursionError:
        return None
