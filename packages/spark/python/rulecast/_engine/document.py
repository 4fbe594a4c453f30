"""A decision as its file has it, and the repairs that make both engine lines read it as its author meant."""

from __future__ import annotations

import re
from typing import Any

from .._source.text import parse_json

#: The engine judges the details, so these may hold anything.
Document = dict[str, Any]
Node = dict[str, Any]

_ID_SUFFIX = re.compile(r"~rulecast:[0-9a-f]{16}")


def records_in(value: object) -> list[dict[str, Any]]:
    """The objects in what should be a list of them."""
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []


def content_of(node: Node) -> dict[str, Any]:
    content = node.get("content")
    return content if isinstance(content, dict) else {}


def read_document(key: str, text: bytes) -> Document:
    """A fresh copy, repaired. Only a policy has "blocks". Raises with the reason if it is no decision at all."""
    document = parse_json(text.decode("utf-8-sig"), key)
    if not isinstance(document, dict):
        raise ValueError("it is not a JSON object")
    if "blocks" in document and not isinstance(document.get("nodes"), list):
        return document
    for name in ("nodes", "edges"):
        if document.get(name) != records_in(document.get(name)):
            raise ValueError(f'"{name}" is not a list of objects')
    for node in document["nodes"]:
        if node.get("type") == "decisionTableNode":
            _fill_cells(content_of(node))
    imports = {"imports": document["imports"]} if document.get("imports") else {}
    return {"nodes": document["nodes"], "edges": document["edges"], **imports}


def _fill_cells(table: dict[str, Any]) -> None:
    """0.53 skips a row that lacks a column, and both lines refuse `null`. Authors mean an empty cell by either."""
    columns = [str(column.get("id")) for column in records_in(table.get("inputs")) + records_in(table.get("outputs"))]
    for row in records_in(table.get("rules")):
        row.update({cell: "" for cell in [*row, *columns] if row.get(cell) is None})


def connected_nodes(document: Document) -> list[Node]:
    """A node with no edge, such as a note on the canvas, never runs. A policy has none."""
    if "blocks" in document:
        return []
    linked = {edge.get(end) for edge in document["edges"] for end in ("sourceId", "targetId")}
    return [node for node in document["nodes"] if node.get("id") in linked or node.get("type") == "inputNode"]


def separate_schema_ids(graph: Document, text_hash: str) -> None:
    """0.53 keeps compiled schemas by node id and name for a whole call.

    A sub-decision that began as a copy of its caller would be checked against the caller's schema.
    """
    with_schema = {node.get("id") for node in graph["nodes"] if content_of(node).get("schema")}
    for part in graph["nodes"] + graph["edges"]:
        for field in ("sourceId", "targetId") if "sourceId" in part else ("id",):
            if isinstance(part.get(field), str) and part[field] in with_schema:
                part[field] += f"~rulecast:{text_hash[:16]}"


def restore_schema_ids(text: str) -> str:
    """Gives a trace or an error its authors' ids back."""
    return _ID_SUFFIX.sub("", text)
