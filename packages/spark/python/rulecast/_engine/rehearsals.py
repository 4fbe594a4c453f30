"""Reads what the nodes that strict adds to a graph leave in an error or a trace."""

from __future__ import annotations

import json
from typing import Any
from urllib.parse import unquote

from .generated import STRICT


def finding_in(reason: str) -> dict[str, str] | None:
    """The "node", its "id" and the "text" of a cell or a condition that can't be evaluated."""
    _, found, rest = reason.partition(f"'{STRICT}%7B")
    return dict(json.loads("{" + unquote(rest.partition("'")[0]))) if found else None


def remove_checks(trace: Any) -> None:
    for item in trace if isinstance(trace, list) else ():
        remove_checks(item)
    if not isinstance(trace, dict):
        return
    orders = [trace.pop(name)["order"] for name in list(trace) if name.startswith(STRICT)]
    for node in trace.values():
        if isinstance(node, dict) and isinstance(node.get("order"), int):
            node["order"] -= sum(order < node["order"] for order in orders)
            remove_checks(node.get("traceData"))
