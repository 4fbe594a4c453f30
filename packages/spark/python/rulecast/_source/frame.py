"""Decisions that are kept in the rows of a DataFrame."""

from __future__ import annotations

import re
from functools import partial
from itertools import takewhile
from typing import Any

from .._bundle.bundle import Bundle
from .._bundle.keys import to_key
from .._errors import RulecastError
from .._limits import Limits
from .._suggest import suggest
from .classify import SourceFile, is_hidden_name
from .scan import scan_files

FRAME = "a DataFrame"
_ABSOLUTE = re.compile(r"([a-zA-Z][\w+.-]*:)?/")


def read_frame(frame: Any, key: str, content: str, limits: Limits) -> Bundle:
    """Each row counts as a file in a folder, so the same decisions have the same digest."""
    if not hasattr(frame, "selectExpr") or frame.isStreaming:
        found = "a stream" if hasattr(frame, "selectExpr") else f"a {type(frame).__name__}"
        raise RulecastError("INVALID_ARGUMENT", f"from_frame() takes a Spark DataFrame of a table, not {found}.")
    columns = [_column(frame, "key", key, ("string",)), _column(frame, "content", content, ("string", "binary"))]
    rows = frame.select(columns[0], columns[1].cast("binary")).limit(min(limits.entries + 1, 2**31 - 1)).collect()
    if len(rows) > limits.entries:
        raise limits.exceeded("The DataFrame", "entries")
    for path, data in rows:
        if not path or data is None:
            fault = f'The row "{path}" has null in "{content}"' if path else f'A row has nothing in "{key}"'
            raise RulecastError("INVALID_ARGUMENT", f"{fault}. Fill it in, or filter the row out.")

    paths = _relative([path for path, _ in rows])
    files: dict[str, SourceFile] = {}
    for path, (_, data) in zip(map(to_key, paths), rows, strict=True):
        if path in files:
            message = f'Two rows have the key "{path}". Filter the DataFrame to one version of each decision.'
            raise RulecastError("AMBIGUOUS_KEY", message, decision=path)
        files[path] = SourceFile(path, len(data), partial(_whole, bytes(data)))
    shown = [file for path, file in files.items() if not any(map(is_hidden_name, path.split("/")))]
    return scan_files(shown, "The DataFrame", limits)


def _column(frame: Any, argument: str, name: object, kinds: tuple[str, ...]) -> Any:
    matches = [one for one in frame.dtypes if one[0] == name] or [
        one for one in frame.dtypes if one[0].lower() == str(name).lower()
    ]
    if not matches:
        message = f'The DataFrame has no column "{name}". {suggest(str(name), frame.columns)} Name it with {argument}=.'
        raise RulecastError("INVALID_ARGUMENT", message)
    own, kind = matches[0]
    if not kind.startswith((*kinds, "varchar", "char")):
        fix = "Cast it" if argument == "key" else "Keep the file's own text, or use to_json()"
        raise RulecastError("INVALID_ARGUMENT", f'The column "{own}" is {kind}, not {" or ".join(kinds)}. {fix}.')
    return frame["`" + own.replace("`", "``") + "`"]


def _relative(paths: list[str]) -> list[str]:
    """Spark's file readers give whole URLs. Those lose the folder that they share."""
    if not all(map(_ABSOLUTE.match, paths)):
        return paths
    steps = [path.split("/") for path in paths]
    folders = zip(*(one[:-1] for one in steps), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, folders)))
    return ["/".join(one[shared:]) for one in steps]


def _whole(data: bytes, at_least: int) -> bytes:
    return data if at_least < 0 else data[:at_least]
