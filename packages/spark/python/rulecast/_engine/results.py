"""What comes out of the engine."""

from __future__ import annotations

import json
import json.encoder
from collections.abc import Callable
from typing import Any

from .._errors import RulecastError

#: The engine gives whole numbers exactly up to 64 bits, and larger ones as floats that have lost digits.
MAX_FLOAT = 9e18


def check_range(value: object, path: str = "result") -> None:
    if isinstance(value, float) and abs(value) > MAX_FLOAT:
        fix = "Check the input, or return it as text with string()."
        message = f"{path} is {value}, and no number past 64 bits can leave the engine exactly. {fix}"
        raise RulecastError("NUMBER_OUT_OF_RANGE", message)
    if isinstance(value, (dict, list)):
        for name, item in value.items() if isinstance(value, dict) else enumerate(value):
            check_range(item, f"{path}.{name}")


def _compact_encoder() -> Callable[[Any], str]:
    encoder = json.JSONEncoder(ensure_ascii=False, check_circular=False, separators=(",", ":"))
    try:
        # `encode` builds this anew on every call, which takes as long as writing a small result.
        write = json.encoder.c_make_encoder(  # type: ignore[attr-defined]
            None, encoder.default, json.encoder.encode_basestring, None, ":", ",", False, False, True
        )
    except (AttributeError, TypeError):
        return encoder.encode
    return lambda value: "".join(write(value, 0))


to_json = _compact_encoder()
