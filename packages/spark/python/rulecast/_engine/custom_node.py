"""Runs the user's handler for custom nodes."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Mapping
from typing import Any

from .._errors import RulecastError
from .compiler import Compiler, last_failure
from .front_end import load_zen
from .inputs import MAX_DEPTH, encode_input
from .results import check_range


class CustomRequest:
    """What a `custom_handler` is given. It returns `{"output": ...}`, with "traceData" if it likes."""

    #: The node's "id", "name", "kind" and "config".
    node: dict[str, Any]

    def __init__(self, native: Any, compiler: Compiler) -> None:
        self._compiler = compiler
        self.node = native.node
        self._input = native.input

    @property
    def input(self) -> Any:
        check_range(self._input, "The custom node's input")
        return self._input

    def get_field(self, path: str) -> Any:
        """The value at a dotted path of the node's config, with `{{ templates }}` filled in from the input."""
        field = self.get_field_raw(path)
        if not isinstance(field, str):
            return field
        if "{{" not in field:
            return field.strip() or None
        parts = self._compiler.templates[field]
        if parts is None:
            raise ValueError(f'"{path}" has an unclosed {{{{')
        if len(parts) == 1:
            value = self._render(parts[0]["text"], "value")
            # The binding gives every number as a float, and as text it is exact.
            value = json.loads(self._render(parts[0]["text"], "text")[1:]) if isinstance(value, float) else value
            check_range(value, f"The template {field.strip()}")
            return value
        texts = (self._render(part["text"], "text")[1:] if part["isExpression"] else part["text"] for part in parts)
        return "".join(texts) or None

    def get_field_raw(self, path: str) -> Any:
        """The same, with templates left as written."""
        value = self.node["config"]
        for part in re.split(r"(?<!\\)\.", path):
            fields = {str(index): item for index, item in enumerate(value)} if isinstance(value, list) else value
            value = fields.get(part.replace("\\.", ".")) if isinstance(fields, dict) else None
        if value is None:
            raise LookupError(f'The node\'s config has no field "{path}"')
        return value

    def _render(self, source: str, form: str) -> Any:
        template = self._compiler.placeholders[source][form]
        context = encode_input(self.input, MAX_DEPTH)
        try:
            return load_zen().render_template(template, context)
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException:
            message = f"The template {{{{{source}}}}} can't be computed for this input."
            raise RulecastError("EVALUATION_FAILED", message) from None


CustomHandler = Callable[[CustomRequest], Mapping[str, Any]]


def handle_custom_node(handler: CustomHandler | None, compiler: Compiler, native: Any) -> object:
    """The engine's callback, once the first two are bound."""
    try:
        return _respond(handler, CustomRequest(native, compiler))
    except BaseException as error:
        last_failure.handler = error
        raise


def _respond(handler: CustomHandler | None, request: CustomRequest) -> object:
    if handler is None:
        raise _failed("It is a custom node, and there is no custom_handler. Pass one to Rules.load().")
    try:
        response = handler(request)
    except Exception as error:
        if isinstance(error, RulecastError) and error.digest is None:
            raise
        raise _failed(f"The custom_handler raised {type(error).__name__}: {error}") from error
    if not isinstance(response, Mapping) or "output" not in response:
        raise _failed('The custom_handler gave no output. Return {"output": ...} from a function that is not async.')
    try:
        return json.loads(encode_input({name: response.get(name) for name in ("output", "traceData")}, MAX_DEPTH))
    except RulecastError as error:
        code = error.code if error.code == "NUMBER_OUT_OF_RANGE" else "HANDLER_FAILED"
        raise RulecastError(code, f"The custom_handler's response{error.message.removeprefix('input')}") from None


def _failed(message: str) -> RulecastError:
    return RulecastError("HANDLER_FAILED", message)
