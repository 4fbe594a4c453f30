"""Evaluates the decisions of one bundle."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

from .._errors import RulecastError
from .compiled import Compiled
from .compiler import Compiler
from .custom_node import CustomHandler, handle_custom_node
from .failure import engine_failure, failure
from .faults import causes_of, find_fault, meets
from .front_end import load_zen
from .generated import STRICT
from .inputs import MAX_DEPTH, depth_of, encode_input, parse_input, too_deep
from .rehearsals import remove_checks

# The engine keeps a number as it was spelled, so `string(5.0)` would be "5.0" here and "5" in Node.
_ODDLY_SPELLED = re.compile(r"\.\d*0(?![\w\"])|[eE](?<=\d.)[-+]?\d+(?![\w\"])|-0(?![\w.\"-])")


class Settings(NamedTuple):
    custom_handler: CustomHandler | None
    timeout_ms: float
    max_depth: int
    input_depth: int
    strict: bool = False


class Decider(NamedTuple):
    key: str
    #: From JSON text to the engine's response. It raises nothing but RulecastError and interrupts.
    decide: Callable[[str], dict[str, Any]]


class Evaluator:
    def __init__(self, compiler: Compiler, settings: Settings) -> None:
        self.compiler = compiler
        self.settings = settings
        self.digest = compiler.bundle.digest
        self.input_depth = min(settings.input_depth, MAX_DEPTH)

    @cached_property
    def _engine(self) -> Any:
        # Its callbacks must not lead back here: Python can't collect a cycle that runs through the engine.
        handler = partial(handle_custom_node, self.settings.custom_handler, self.compiler)
        return load_zen().ZenEngine({"loader": self.compiler.load, "customHandler": handler})

    def decider(self, spelling: str, trace: bool) -> Decider:
        """Raises if the decision is unknown or does not load."""
        if not isinstance(trace, bool):
            raise RulecastError("INVALID_ARGUMENT", "trace must be True or False.")
        plain = self._decider(spelling, trace)
        return self._strictly(plain, trace) if self.settings.strict else plain

    def _strictly(self, plain: Decider, trace: bool) -> Decider:
        key, depth = plain.key, self.input_depth
        contract = self.compiler.contract_of(self.compiler.get(key))
        shape, safe_if = contract["input"], contract["safeIf"]
        rehearsed = cache(lambda: self._decider(STRICT + key, trace).decide)

        def decide(text: str) -> dict[str, Any]:
            try:
                value = json.loads(text)
            except (ValueError, RecursionError):
                value = json.loads(self._tidy(key, text, depth))
            if fault := find_fault(shape, value):
                raise failure(key, self.digest, RulecastError("INVALID_INPUT", fault[0]), fault[1])
            if safe_if is not None and all(meets(value, need) for need in safe_if):
                return plain.decide(text)
            response = rehearsed()(text)
            remove_checks(response.get("trace"))
            return response

        return Decider(key, decide)

    def _decider(self, spelling: str, trace: bool) -> Decider:
        try:
            compiled = self.compiler.get(spelling)
            if not compiled.standalone:
                self.compiler.load(spelling)
            evaluate = (compiled.engine if compiled.standalone else self._engine).evaluate
        except RulecastError as error:
            raise RulecastError(error.code, error.message, error.decision, error.node, self.digest) from None
        form = compiled.form
        key, digest, depth, max_depth = compiled.key, self.digest, self.input_depth, self.settings.max_depth
        options = None if compiled.standalone and not trace else {"trace": trace, "max_depth": max_depth}
        minds_spelling = any(reached.minds_spelling for reached in self.compiler.reached_from(compiled))
        needs_tidying = _ODDLY_SPELLED.search if minds_spelling else None

        def decide(text: str, is_tidy: bool = False) -> dict[str, Any]:
            # Counting brackets is quick, and nearly always settles it.
            if len(text) > 2 * depth and text.count("{") + text.count("[") > depth and depth_of(text) > depth:
                raise failure(key, digest, too_deep("", depth))
            if is_tidy or needs_tidying is None or not needs_tidying(text):
                try:
                    return evaluate(form, text, options)  # type: ignore[no-any-return]
                except BaseException as raised:
                    if is_tidy or not _is_unreadable(raised):
                        error = engine_failure(
                            raised, compiled, digest, max_depth, partial(self._causes, compiled, text)
                        )
                        raise error from error.__cause__
            return decide(self._tidy(key, text, depth), True)

        return Decider(key, decide)

    def _tidy(self, key: str, text: str, depth: int) -> str:
        """Reading an input here either mends its numbers or names its fault."""
        try:
            if depth_of(text) > depth:
                raise too_deep("", depth)
            return encode_input(parse_input(text), depth)
        except RulecastError as error:
            raise failure(key, self.digest, error) from None

    def _causes(self, compiled: Compiled, text: str, code: str) -> list[str]:
        # The call's own failure matters more than one in explaining it.
        with suppress(RulecastError, ValueError):
            return causes_of(self.compiler.contract_of(compiled), code, json.loads(text))
        return []


def _is_unreadable(raised: BaseException) -> bool:
    return isinstance(raised, UnicodeError) or str(raised).startswith("Invalid JSON")
