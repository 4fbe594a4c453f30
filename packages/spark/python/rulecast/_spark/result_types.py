"""Fits a result to a Spark type. Spark itself would turn a value of the wrong type into a silent null."""

from __future__ import annotations

import base64
import json
import math
import re
import struct
from collections.abc import Callable
from datetime import date, datetime, time, timedelta, timezone
from decimal import Context, Decimal
from typing import Any

from pyspark.sql import types

from .._engine.results import MAX_FLOAT
from .._errors import RulecastError

#: Takes a value that is not null.
Fit = Callable[[Any], object]

_INTEGER_BITS = {types.ByteType: 8, types.ShortType: 16, types.IntegerType: 32, types.LongType: 64}
_MOMENT = re.compile(
    r"(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:\.(\d{1,6})0*)?)?(Z|[+-]\d\d:[0-5]\d)?)?", re.ASCII
)
_WIDE = Context(prec=80)


class MisfitError(Exception):
    def __init__(self, value: object, wanted: types.DataType, fix: str = "Change the decision, or `returns`") -> None:
        self.value, self.wanted, self.fix = value, wanted, fix
        #: Filled in from the inside out, so that a value that fits pays nothing for it.
        self.path = ""

    def __str__(self) -> str:
        shown = json.dumps(self.value, ensure_ascii=False)
        subject = f'The result\'s field "{self.path.removeprefix(".")}"' if self.path else "The result"
        wanted = self.wanted.simpleString() + (" not null" if self.value is None else "")
        return f"{subject} is {shown[:80]}{'...' * (len(shown) > 80)}, which does not fit {wanted}. {self.fix}."


def fitter(wanted: types.DataType) -> Fit:
    """A function that gives the value as Spark takes it, or raises `MisfitError`."""
    for kinds, make in _FITTERS:
        if isinstance(wanted, kinds):
            return make(wanted)
    fix = "Use a boolean, number, string, binary, date, timestamp, struct, array or map."
    raise RulecastError("INVALID_ARGUMENT", f"`returns` can't hold the type {wanted.simpleString()}. {fix}")


def _exactly(kind: type) -> Callable[[types.DataType], Fit]:
    def make(wanted: types.DataType) -> Fit:
        def fit(value: object) -> object:
            if type(value) is kind:
                return value
            raise MisfitError(value, wanted)

        return fit

    return make


def _integer(wanted: types.IntegralType) -> Fit:
    bound = 2 ** (_INTEGER_BITS[type(wanted)] - 1)

    # The engine gives every whole number as an int. A float such as 1.0 had a fraction too small for a double.
    def fit(value: object) -> int:
        if type(value) is int and -bound <= value < bound:
            return value
        raise MisfitError(value, wanted)

    return fit


def _floating(wanted: types.DataType) -> Fit:
    form = "f" if isinstance(wanted, types.FloatType) else "d"

    def fit(value: object) -> float:
        if type(value) is float and -MAX_FLOAT <= value <= MAX_FLOAT:
            return value
        if type(value) is not int:
            raise MisfitError(value, wanted)
        if abs(value) > 2**24 and struct.unpack(form, struct.pack(form, value))[0] != value:
            raise MisfitError(value, wanted, "It would be rounded: use bigint or decimal")
        return float(value)

    return fit


def _decimal(wanted: types.DecimalType) -> Fit:
    bound = 10 ** (wanted.precision - wanted.scale)
    unit = Decimal(1).scaleb(-wanted.scale)

    def fit(value: Any) -> Decimal:
        if type(value) not in (int, float) or not -bound < value < bound:
            raise MisfitError(value, wanted)
        exact = Decimal(repr(value))
        if type(value) is int:
            return exact
        if exact.quantize(unit, context=_WIDE) != exact:
            raise MisfitError(value, wanted, "Round it in the decision, or raise the scale")
        # The engine hands fractions over as doubles. These are the signs that one lost digits that the type keeps.
        if value.is_integer() or (len(exact.as_tuple().digits) > 15 and math.ulp(value) > unit):
            fix = "It has more digits than a double keeps: round it, or return it with string() and cast that"
            raise MisfitError(value, wanted, fix)
        return exact

    return fit


def _binary(wanted: types.DataType) -> Fit:
    def fit(value: Any) -> bytearray:
        try:
            return bytearray(base64.b64decode(value, validate=True))
        except (TypeError, ValueError):
            raise MisfitError(value, wanted, "Binary must be base64 text") from None

    return fit


def _temporal(wanted: types.DataType) -> Fit:
    def fit(value: object) -> date:
        moment = _parse_moment(value)
        if moment is None:
            raise MisfitError(value, wanted, "It must be ISO 8601 text, to the microsecond at most")
        if isinstance(wanted, types.DateType):
            if moment.time() != time():
                raise MisfitError(value, wanted, "It has a time of day: use timestamp")
            return moment.date()
        if isinstance(wanted, types.TimestampType):
            if moment.tzinfo is None:
                raise MisfitError(value, wanted, "It has no time zone: use timestamp_ntz or date")
            try:
                # With PYARROW_IGNORE_TIMEZONE, which pandas-on-Spark and pandera set, Arrow would drop an offset.
                return moment.astimezone(timezone.utc)
            except OverflowError:
                raise MisfitError(value, wanted, "In UTC it is outside the years 1 to 9999") from None
        if moment.utcoffset():
            raise MisfitError(value, wanted, "It has a time zone: use timestamp")
        return moment.replace(tzinfo=None)

    return fit


def _parse_moment(value: object) -> datetime | None:
    parts = _MOMENT.fullmatch(value) if isinstance(value, str) else None
    if not parts:
        return None
    year, month, day, hour, minute, second = (int(part or 0) for part in parts.groups()[:6])
    micros, zone = int((parts[7] or "").ljust(6, "0")), (parts[8] or "").replace("Z", "+00:00")
    try:
        moment = datetime(year, month, day, hour, minute, second, micros)
        if zone:
            moment = moment.replace(tzinfo=timezone(timedelta(hours=int(zone[:3]), minutes=int(zone[0] + zone[4:]))))
    except ValueError:
        return None
    return moment


def _member(step: str, value: object, fit: Fit, wanted: types.DataType, nullable: bool) -> object:
    try:
        if value is not None:
            return fit(value)
        if not nullable:
            raise MisfitError(None, wanted)
    except MisfitError as misfit:
        misfit.path = step + misfit.path
        raise
    return None


def _struct(wanted: types.StructType) -> Fit:
    if twice := next((name for name in wanted.names if wanted.names.count(name) > 1), None):
        raise RulecastError("INVALID_ARGUMENT", f'`returns` has the field "{twice}" twice. Remove one.')
    fields = [(f.name, f".{f.name}", fitter(f.dataType), f.dataType, f.nullable) for f in wanted.fields]

    def fit(value: object) -> tuple[object, ...]:
        if type(value) is not dict:
            raise MisfitError(value, wanted)
        return tuple([_member(step, value.get(name), inner, kind, null) for name, step, inner, kind, null in fields])

    return fit


def _array(wanted: types.ArrayType) -> Fit:
    element = fitter(wanted.elementType), wanted.elementType, wanted.containsNull

    def fit(value: object) -> list[object]:
        if type(value) is not list:
            raise MisfitError(value, wanted)
        return [_member(f"[{index}]", item, *element) for index, item in enumerate(value)]

    return fit


def _map(wanted: types.MapType) -> Fit:
    if not isinstance(wanted.keyType, types.StringType):
        message = f"`returns` can't hold {wanted.simpleString()}, since a result's keys are text. Use string keys."
        raise RulecastError("INVALID_ARGUMENT", message)
    entry = fitter(wanted.valueType), wanted.valueType, wanted.valueContainsNull

    def fit(value: object) -> dict[str, object]:
        if type(value) is not dict:
            raise MisfitError(value, wanted)
        return {key: _member(f".{key}", item, *entry) for key, item in value.items()}

    return fit


_FITTERS: list[tuple[type | tuple[type, ...], Callable[[Any], Fit]]] = [
    (types.BooleanType, _exactly(bool)),
    (types.StringType, _exactly(str)),
    (tuple(_INTEGER_BITS), _integer),
    ((types.FloatType, types.DoubleType), _floating),
    (types.DecimalType, _decimal),
    (types.BinaryType, _binary),
    ((types.DateType, types.TimestampType, types.TimestampNTZType), _temporal),
    (types.StructType, _struct),
    (types.ArrayType, _array),
    (types.MapType, _map),
]
