"""Finds the inputs that are columns of the frame as they stand. A plan reads those in place.

Spark carries a copy of a column, however it was made, to Python and back with every row, and that is slow.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress

from pyspark.errors import PySparkException
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F


def own_columns(frame: DataFrame, columns: Mapping[str, Column]) -> dict[str, str]:
    """The frame's own name for each of `columns` that has one, by the same key."""
    usable = _usable_names(frame)
    found = {key: name for key, column in columns.items() if (name := _printed(column)) in usable}
    is_confirmed = found and _are_same(frame, [columns[key] for key in found], list(map(F.col, found.values())))
    return found if is_confirmed else {}


def is_struct_of_own(frame: DataFrame, struct: Column, names: Sequence[str]) -> bool:
    """Whether it only gathers the frame's columns of these names, as `struct("*")` does."""
    return _usable_names(frame).issuperset(names) and _are_same(frame, [struct], [F.struct(*names)])


def _printed(column: Column) -> str:
    """Only a hint of its name, since `lit("total")` prints as `col("total")` does."""
    try:
        return repr(column).removeprefix("Column<'").removesuffix("'>")
    except Exception:
        # Spark 3.5 can't print some columns, such as `nvl`, until they are resolved.
        return ""


def _are_same(frame: DataFrame, some: Sequence[Column], others: Sequence[Column]) -> bool:
    return frame.select(*some).sameSemantics(frame.select(*others))


def _usable_names(frame: DataFrame) -> set[str]:
    """Those that mean one column wherever a plan's SQL has them. Its lambdas' variables start with "rulecast"."""
    # With this setting, a name in backticks is a pattern. Some platforms hide their settings.
    with suppress(PySparkException):
        if str(frame.sparkSession.conf.get("spark.sql.parser.quotedRegexColumnNames", None)).lower() == "true":
            return set()
    names = frame.columns
    counts = Counter(name.lower() for name in names)
    plain = (name for name in names if name.isascii() and name.isidentifier())
    return {name for name in plain if counts[name.lower()] == 1 and not name.lower().startswith("rulecast")}
