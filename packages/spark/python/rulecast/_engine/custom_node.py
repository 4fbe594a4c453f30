"""Runs the user's handler for custom nodes."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Mapping
from typing import Any

from .._errors import RulecastError
from .compiler import last_failure, load_zen
from .inputs import MAX_DEPTH, encode_input
from .results import check_range

_EXPRESSION = re.compile(r"\{\{(.*?)\}\}", re.DOTALL)


class CustomRequest:
    """What a `custom_handler` is given. It returns `{"output": ...}`, with "traceData" if it likes."""

    #: The node's "id", "name", "kind" and "config".
    node: dict[str, Any]

    def __init__(self, native: Any) -> None:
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
        parts = _EXPRESSION.split(field.strip())
        if any("{{" in text for text in parts[::2]):
            raise ValueError(f'"{path}" has an unclosed {{{{')
        if len(parts) == 3 and not parts[0] and not parts[2]:
            value = self._render("", parts[1])
            # The binding gives every number as a float, and as text it is exact.
            value = json.loads(self._render("#", parts[1])[1:]) if isinstance(value, float) else value
            check_range(value, f"The template {field.strip()}")
            return value
        return "".join(self._render("#", part)[1:] if i % 2 else part for i, part in enumerate(parts)) or None

    def get_field_raw(self, path: str) -> Any:
        """The same, with templates left as written."""
        value = self.node["config"]
        for part in re.split(r"(?<!\\)\.", path):
            fields = {str(index): item for index, item in enumerate(value)} if isinstance(value, list) else value
            value = fields.get(part.replace("\\.", ".")) if isinstance(fields, dict) else None
        if value is None:
            raise LookupError(f'The node\'s config has no field "{path}"')
        return value

    def _render(self, prefix: str, source: str) -> Any:
        # The engine's template lexer counts characters but cuts bytes. The padding is what it cuts off.
        template = f"{prefix}{{{{ {source} {' ' * len(source.encode())}}}}}"
        context = encode_input(self.input, MAX_DEPTH)
        try:
            return load_zen().render_template(template, context)
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException:
            message = f"The template {{{{{source}}}}} can't be computed for this input."
            raise RulecastError("EVALUATION_FAILED", message) from None


CustomHandler = Callable[[CustomRequest], Mapping[str, Any]]


def handle_custom_node(handler: CustomHandler | None, native: Any) -> object:
    """The engine's callback, once `handler` is bound."""
    try:
        return _respond(handler, native)
    except BaseException as error:
        last_failure.handler = error
        raise


def _respond(handler: CustomHandler | None, native: Any) -> object:
    if handler is None:
        raise _failed("It is a custom node, and there is no custom_handler. Pass one to Rules.load().")
    try:
        response = handler(CustomRequest(native))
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
