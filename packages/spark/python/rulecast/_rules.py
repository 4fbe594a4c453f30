"""One release, loaded and verified."""

from __future__ import annotations

import json
import logging
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, NoReturn

from ._engine.compiler import Compiler
from ._engine.custom_node import CustomHandler
from ._engine.evaluator import Evaluator, Settings
from ._engine.failure import failure
from ._engine.front_end import without_guards
from ._engine.inputs import encode_input
from ._engine.results import check_range, to_json
from ._errors import RulecastError, safe_line
from ._limits import Limits, resolve_limits
from ._release.embedded import Embedded, read_embedded
from ._release.read import DEFAULT_REF, Release, Request, Source, check_ref, locate, read_release
from ._release.signature import parse_public_keys
from ._source.frame import FRAME, read_frame
from ._source.text import decode_text
from ._spark.shared import Key, SharedRules

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession

_log = logging.getLogger("rulecast")
#: The engine accepts 255, but a decision that calls itself overflows the stack long before that.
_HIGHEST_MAX_DEPTH = 50
_LONGEST_WAIT_MS = 2**31 - 1


class Rules(Generic[Key]):
    """One release. It never changes, so a whole job answers from one digest. Make one with `Rules.load`."""

    digest: str
    #: The decisions' keys.
    keys: tuple[str, ...]
    #: Where it was read, without credentials.
    source: str
    ref: str
    #: None for a pinned digest, and for a source that is no store.
    sequence: int | None

    def __init__(self, release: Release, settings: Settings) -> None:
        self._bundle, self.source, self.ref, self.sequence = release
        self.digest = self._bundle.digest
        self.keys = tuple(self._bundle.decisions)
        self._evaluator = Evaluator(Compiler(self._bundle, settings.timeout_ms), settings)

    @staticmethod
    def load(
        source: Source | Sequence[Source],
        ref: str | None = None,
        *,
        public_keys: Sequence[str] | None = None,
        custom_handler: CustomHandler | None = None,
        timeout_ms: float = 10_000,
        max_depth: int = 10,
        limits: Mapping[str, int] | None = None,
        store_timeout_ms: float = 20_000,
        strict: bool = False,
    ) -> Rules[str]:
        """Reads and verifies a store, a zip, a folder or one decision. A list means failover, in that order.

        `ref` is a name ("latest" by default) or a digest. With `public_keys` (PEM texts), one of them must have signed.
        With `strict`, a slip in an input fails with INVALID_INPUT where it would otherwise change the answer silently.
        """
        ref = DEFAULT_REF if ref is None else ref
        check_ref(ref)
        bounds = resolve_limits(limits)
        settings = _settings(custom_handler, timeout_ms, max_depth, bounds, strict)
        keys = None if public_keys is None else parse_public_keys(public_keys)
        request = Request(ref, keys, bounds, _duration("store_timeout_ms", store_timeout_ms))
        return Rules(_first_release(source, request), settings)

    @staticmethod
    def from_frame(
        df: DataFrame,
        key: str = "path",
        content: str = "content",
        *,
        custom_handler: CustomHandler | None = None,
        timeout_ms: float = 10_000,
        max_depth: int = 10,
        limits: Mapping[str, int] | None = None,
        strict: bool = False,
    ) -> Rules[str]:
        """Reads decisions from a DataFrame's rows, once. `key` names the column of their paths, and `content` that of
        their JSON, as text or binary. The other options are those of `load`.
        """
        bounds = resolve_limits(limits)
        settings = _settings(custom_handler, timeout_ms, max_depth, bounds, strict)
        return Rules(Release(read_frame(df, key, content, bounds), FRAME, DEFAULT_REF), settings)

    def evaluate(self, key: Key, input: Any, *, trace: bool = False) -> dict[str, Any]:
        """Evaluates in this process, to `result` and `digest`, and `trace` if asked for.

        `input` is a dict or any value that JSON can hold. A `str` or `bytes` is taken as JSON text.
        """
        own_key, decide = self._evaluator.decider(key, trace)
        try:
            text = decode_text(input, "The input") if isinstance(input, bytes) else input
            response = decide(text if isinstance(text, str) else encode_input(text, self._evaluator.input_depth))
            check_range(response["result"])
        except RulecastError as error:
            if error.digest:
                raise
            raise failure(own_key, self.digest, error) from None
        traced = {"trace": json.loads(without_guards(to_json(response.get("trace"))))} if trace else {}
        return {"result": response["result"], "digest": self.digest, **traced}

    def broadcast(self, spark: SparkSession) -> SharedRules[Key]:
        """Ships this runtime and the bundle to the executors. They need only zen-engine installed."""
        return SharedRules(spark, self._bundle, self._evaluator)

    def __repr__(self) -> str:
        return f"<Rules {self.digest} from {self.source!r} ref={self.ref} sequence={self.sequence}>"

    def __reduce__(self) -> NoReturn:
        message = "Rules can't be pickled, as a UDF of your own would need. Use rules.broadcast(spark).column()."
        raise RulecastError("INVALID_ARGUMENT", message)


def _settings(
    handler: CustomHandler | None, timeout_ms: float, max_depth: int, limits: Limits, strict: bool
) -> Settings:
    if handler is not None and not callable(handler):
        raise RulecastError("INVALID_ARGUMENT", f"custom_handler must be a function, not {handler!r}.")
    if type(max_depth) is not int or not 1 <= max_depth <= _HIGHEST_MAX_DEPTH:
        message = f"max_depth must be a whole number from 1 to {_HIGHEST_MAX_DEPTH}, not {max_depth!r}."
        raise RulecastError("INVALID_ARGUMENT", message)
    if not isinstance(strict, bool):
        raise RulecastError("INVALID_ARGUMENT", f"strict must be True or False, not {strict!r}.")
    return Settings(handler, _duration("timeout_ms", timeout_ms), max_depth, limits.input_depth, strict)


def _duration(name: str, value: float) -> float:
    if type(value) not in (int, float) or math.isnan(value) or value < 1:
        raise RulecastError("INVALID_ARGUMENT", f"{name} must be a number of milliseconds, 1 or more, not {value!r}.")
    return min(value, _LONGEST_WAIT_MS)


def _first_release(source: object, request: Request) -> Release:
    if isinstance(source, Embedded):
        return read_embedded(source, request)
    sources = source if isinstance(source, (list, tuple)) else [source]
    # A malformed URL is refused at once, and not on the day that it is needed.
    readers: list[Callable[[], Release]] = [partial(read_release, *locate(one), request) for one in sources]
    if not readers:
        raise RulecastError("INVALID_ARGUMENT", "The list of sources is empty. Give at least one.")
    errors: list[RulecastError] = []
    for read in readers:
        try:
            release = read()
        except RulecastError as error:
            errors.append(error)
            continue
        for passed_over in errors:
            _log.warning("Using %s, because an earlier source failed. %s", safe_line(release.source), passed_over)
        return release
    if len(errors) == 1:
        raise errors[0]
    raise RulecastError(errors[0].code, f"No source gave a release. {' '.join(error.message for error in errors)}")
