"""Bounds on what Rulecast will read."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ._errors import RulecastError

_MIB = 1024 * 1024


class Limits(NamedTuple):
    zip_bytes: int = 256 * _MIB
    unpacked_bytes: int = 512 * _MIB
    decision_bytes: int = 64 * _MIB
    entries: int = 50_000
    record_bytes: int = 64 * 1024
    input_depth: int = 100

    def exceeded(self, subject: str, name: str) -> RulecastError:
        fix = f'If that is expected, pass limits={{"{name}": N}}.'
        return RulecastError("LIMIT_EXCEEDED", f"{subject} is past the limit {name} ({getattr(self, name)}). {fix}")


def resolve_limits(overrides: Mapping[str, int] | None) -> Limits:
    for name, value in (overrides or {}).items():
        if name not in Limits._fields:
            message = f'There is no limit named "{name}". The limits are {", ".join(Limits._fields)}.'
            raise RulecastError("INVALID_ARGUMENT", message)
        if type(value) is not int or value < 1:
            raise RulecastError("INVALID_ARGUMENT", f"The limit {name} must be a whole number above 0, not {value!r}.")
    return Limits(**(overrides or {}))
