"""From what the engine raises to the code that Node gives for the same failure."""

from __future__ import annotations

import json
import re
from typing import Any

from .._errors import RulecastError
from .compiled import Compiled
from .compiler import last_failure
from .front_end import without_guards
from .generated import FUNCTION_GAVE_UP, MAX_RANGE

_MAX_REASON = 600
_MAX_SUSPECTS = 8
_BY_SCHEMA = re.compile(r"(/.*?)?: ", re.DOTALL)
_FRAME = re.compile(r"\n\s*at ")
_AUTHORS_LINE = re.compile(r"\b(?:node:.*|eval_script):(\d+):\d+")
_GRAPH_FAULTS = {
    "cyclicGraph": "a cycle",
    "missingNode": "an edge to nowhere",
    "invalidInputCount": "not exactly one input node",
}


def failure(key: str, digest: str, problem: RulecastError, node: str | None = None, within: str = "") -> RulecastError:
    """Every failed call names the decision and the digest, and the node if that is known."""
    place = "" if node is None else f' at node "{node}"{within}'
    error = RulecastError(problem.code, f'"{key}" failed{place}: {problem.message}', key, node, digest)
    error.__cause__ = problem.__cause__
    return error


def engine_failure(raised: BaseException, compiled: Compiled, digest: str, max_depth: int) -> BaseException:
    """An interrupt or an exit is given back as it is."""
    if type(raised).__name__ == "PanicException":
        reason = str(raised).partition("\n")[0]
        reason = f"a range of more than {MAX_RANGE} numbers" if reason == "capacity overflow" else reason
        message = f"The engine could not compute a value ({reason}). Check the input, or test for that in the decision."
        suspects = compiled.panic_suspects
        if len(suspects) > 1:
            more = f" and {len(suspects) - _MAX_SUSPECTS} more" * (len(suspects) > _MAX_SUSPECTS)
            names = ", ".join(f'"{name}"' for name in suspects[:_MAX_SUSPECTS])
            message += f" The nodes that can cause this are {names}{more}."
        node = suspects[0] if len(suspects) == 1 else None
        return failure(compiled.key, digest, RulecastError("EVALUATION_FAILED", message), node)
    if not isinstance(raised, Exception):
        return raised
    report = _parse_report(raised)
    source = report.get("source", report)
    reason = source if isinstance(source, str) else json.dumps(source)
    name, kind, calls = map(compiled.nodes.get(report.get("nodeId"), {}).get, ("name", "type", "calls"))
    problem = _callback_problem(report, reason) or RulecastError(*_engine_problem(report, reason, kind, max_depth))
    if not isinstance(problem, RulecastError):
        return problem
    return failure(compiled.key, digest, problem, name, "" if calls is None else f', in "{calls}"')


def _parse_report(raised: Exception) -> dict[str, Any]:
    # A Rust backtrace may follow the first line.
    text = without_guards(str(raised).partition("\n")[0])
    try:
        return dict(json.loads(text))
    except (ValueError, TypeError):
        return {"source": text}


def _callback_problem(report: dict[str, Any], reason: str) -> BaseException | None:
    """A function may have caught an earlier failure of a callback, so one counts only if the reason is that."""
    failures: dict[str, BaseException] = vars(last_failure)
    if report.get("type") == "LoaderError" or re.search("Loader (failed internally|error)", reason):
        return failures.pop("loader", None)
    return failures.pop("handler", None) if "Failed to run custom node handler" in reason else None


def _engine_problem(report: dict[str, Any], reason: str, node_type: object, max_depth: int) -> tuple[str, str]:
    text = _with_line(reason).removeprefix(": ")
    if report.get("type") == "DepthLimitExceeded" or "Depth limit exceeded" in reason:
        fix = "Look for a loop, or raise max_depth."
        return "LIMIT_EXCEEDED", f"Decisions call each other more than {max_depth} deep. {fix}"
    if FUNCTION_GAVE_UP in reason or re.match(r"(\w*Error: )+interrupted", reason):
        fix = "Look for a loop or a wait that never ends."
        return "EVALUATION_TIMEOUT", f"A function ran too long and was stopped. {fix}"
    if report.get("type") == "InvalidGraph" or reason in ("Invalid graph", "Missing node"):
        faults = [fault for name, fault in _GRAPH_FAULTS.items() if name in reason] or _GRAPH_FAULTS.values()
        return "INVALID_DECISION", f'A graph has {" or ".join(faults)}. Run "rulecast check" to find it.'
    if report.get("kind") == "CompilationErrors":
        return "INVALID_DECISION", 'The policy has a faulty block. Run "rulecast check" to find it.'
    if report.get("kind") == "InputValidationFailed":
        return "INVALID_INPUT", f"The input does not fit the policy's data model: {report.get('errors')}."
    if node_type == "inputNode" and _BY_SCHEMA.match(reason):
        return "INVALID_INPUT", f"The input does not fit the decision's schema: {text}."
    if node_type == "outputNode" and _BY_SCHEMA.match(reason):
        return "EVALUATION_FAILED", f"The result does not fit its schema: {text}."
    return "EVALUATION_FAILED", f"{text}. Check the input against what it reads."


def _with_line(reason: str) -> str:
    """A function's error ends in a stack. Of that, this keeps the line of the first frame that is the author's."""
    message, *frames = _FRAME.split(reason)
    shown = (message[:_MAX_REASON] + "..." * (len(message) > _MAX_REASON)).strip()
    found = next(filter(None, map(_AUTHORS_LINE.search, frames)), None)
    return f"{shown} (line {found[1]})" if found else shown
