"""Inputs as JSON text that the engine reads faithfully. As text, a number keeps 28 digits."""

from __future__ import annotations

import base64
import json
import numbers
import re
from collections.abc import Mapping
from datetime import date, datetime, timezone
from decimal import ROUND_HALF_UP, Context, Decimal
from itertools import accumulate
from typing import Any

from .._errors import RulecastError
from .._source.text import parse_json

#: The engine's JSON reader stops here, so `input_depth` counts only up to it.
MAX_DEPTH = 127

# The engine's decimals are 96 bits with at most 28 places.
_MAX_INPUT = Decimal("7.9e28")
_MAX_PLACES = 28
_EXACT = Context(prec=60, rounding=ROUND_HALF_UP)
_STRING_OR_BRACKET = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"?|([\[\]{}])')
_STEP = {"[": 1, "{": 1, "]": -1, "}": -1, "": 0}


def invalid_input(path: str, problem: str, fix: str, code: str = "INVALID_INPUT") -> RulecastError:
    return RulecastError(code, f"input{path[:200]}{'...' * (len(path) > 200)} {problem}. {fix}.")


def parse_input(text: str) -> Any:
    """JSON with exact numbers."""
    return parse_json(text.lstrip("\ufeff"), "The input", parse_float=Decimal, parse_int=Decimal)


def depth_of(text: str) -> int:
    return max(accumulate(map(_STEP.__getitem__, _STRING_OR_BRACKET.findall(text))), default=0)


def too_deep(path: str, max_depth: int) -> RulecastError:
    fix = "Flatten it, or raise that limit" if max_depth < MAX_DEPTH else "That is its highest value: flatten it"
    return invalid_input(path, f"is nested deeper than the limit input_depth ({max_depth})", fix, "LIMIT_EXCEEDED")


def encode_input(root: object, max_depth: int) -> str:
    """Writes a Python value as a Spark column of its type is written. It refuses, by path, what would be lost."""
    holders: list[object] = []

    def encode(value: object, path: str) -> str:
        if isinstance(value, tuple) and hasattr(value, "asDict"):
            value = value.asDict()
        if not isinstance(value, (Mapping, list, tuple)):
            return _scalar(value, path)
        if any(value is holder for holder in holders):
            raise invalid_input(path, "is circular", "Remove the cycle")
        if len(holders) >= max_depth:
            raise too_deep(path, max_depth)
        holders.append(value)
        if isinstance(value, Mapping):
            pairs = [f"{_key(name, path)}:{encode(item, f'{path}.{name}')}" for name, item in value.items()]
            text = "{" + ",".join(pairs) + "}"
        else:
            text = "[" + ",".join([encode(item, f"{path}[{index}]") for index, item in enumerate(value)]) + "]"
        holders.pop()
        return text

    return encode(root, "")


def _key(name: object, path: str) -> str:
    text = _scalar(name, f"{path}.{name}")
    return text if text.startswith('"') else f'"{text}"'


def _scalar(value: object, path: str) -> str:
    if isinstance(value, str):
        try:
            value.encode()
        except UnicodeEncodeError:
            raise invalid_input(path, "holds half of a surrogate pair", "Pass well-formed text") from None
        return json.dumps(value)
    if value is None or isinstance(value, bool):
        return json.dumps(value)
    if isinstance(value, Decimal):
        return _number(value, path)
    if isinstance(value, numbers.Integral):
        return _number(Decimal(int(value)), path)
    if isinstance(value, float):
        return _number(Decimal(float.__repr__(value)), path)
    if isinstance(value, (bytes, bytearray)):
        return f'"{base64.b64encode(value).decode()}"'
    # Not equal to itself is pandas' NaT.
    if isinstance(value, datetime) and value == value:  # noqa: PLR0124
        moment = value.astimezone(timezone.utc).replace(tzinfo=None) if value.tzinfo else value
        return f'"{moment.isoformat(timespec="microseconds")}Z"'
    if isinstance(value, date) and not isinstance(value, datetime):
        return f'"{value.isoformat()}"'
    fix = "Convert it to a dict, a list, a number or a string"
    raise invalid_input(path, f"is of type {type(value).__name__}, which the engine can't read", fix)


def _number(value: Decimal, path: str) -> str:
    """Plain digits with no trailing zeros, which the engine would keep and show in `string()`."""
    if not value.is_finite():
        raise invalid_input(path, f"is {value}", "Pass a finite number, or null")
    if value.copy_abs() > _MAX_INPUT:
        problem = f"is {value:.6g}, past the engine's largest number ({_MAX_INPUT:.2g})"
        raise invalid_input(path, problem, "Scale it down, or pass it as a string", "NUMBER_OUT_OF_RANGE")
    places = max(_MAX_PLACES - max(value.adjusted() + 1, 0), 0) if value else 0
    rounded = value.quantize(Decimal(1).scaleb(-places, _EXACT), context=_EXACT)
    return f"{rounded.normalize(_EXACT):f}" if rounded else "0"
