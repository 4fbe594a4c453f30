"""A zip's central directory. `zipfile` decodes and cleans names by other rules than Node's, which would change keys."""

from __future__ import annotations

import struct
import zlib
from contextlib import suppress
from typing import NamedTuple

from .._errors import RulecastError
from .._limits import Limits

_END = b"PK\x05\x06"
_ZIP64_LOCATOR = b"PK\x06\x07"
_DIRECTORY_ENTRY = b"PK\x01\x02"
_ENTRY_FIELDS = struct.Struct("<8xHH4xIIIHHH6xHI")
_IN_ZIP64 = 0xFFFFFFFF


class ZipEntry(NamedTuple):
    #: As the zip spells it, decoded but not cleaned.
    name: str
    encrypted: bool
    is_link: bool
    method: int
    crc: int
    #: What the directory claims. Inflating stops there.
    size: int
    compressed_size: int
    header_offset: int


def looks_like_zip(head: bytes) -> bool:
    return head.startswith((b"PK\x03", b"PK\x05", b"PK\x07"))


def invalid_zip(name: str, problem: str) -> RulecastError:
    return RulecastError("INVALID_ZIP", f"{name} {problem}.")


def read_zip_directory(data: bytes, name: str, limits: Limits) -> list[ZipEntry]:
    if len(data) > limits.zip_bytes:
        raise limits.exceeded(name, "zip_bytes")
    end = data.rfind(_END, 0, -18)
    if end < 0:
        problem = "is cut short" if looks_like_zip(data) else "is not a zip"
        raise invalid_zip(name, f"{problem}. Check that it was downloaded or written in full")
    try:
        count, offset = _locate_directory(data, end)
        if count > limits.entries:
            raise limits.exceeded(f"{name}, with {count} entries,", "entries")
        entries = []
        for _ in range(count):
            entry, offset = _read_entry(data, offset)
            entries.append(entry)
        if struct.unpack_from("4s", data, offset)[0] == _DIRECTORY_ENTRY:
            raise ValueError("more entries than the zip declares")
    except (struct.error, ValueError, OverflowError) as error:
        raise invalid_zip(name, "has a damaged directory. Make the zip again") from error
    return entries


def _locate_directory(data: bytes, end: int) -> tuple[int, ...]:
    if end < 20 or not data.startswith(_ZIP64_LOCATOR, end - 20):
        return struct.unpack_from("<H4xI", data, end + 10)
    (end64,) = struct.unpack_from("<Q", data, end - 12)
    return struct.unpack_from("<Q8xQ", data, end64 + 32)


def _read_entry(data: bytes, at: int) -> tuple[ZipEntry, int]:
    if not data.startswith(_DIRECTORY_ENTRY, at):
        raise ValueError(f"no directory entry at byte {at}")
    flags, method, crc, packed, size, name_length, extra_length, comment_length, mode, offset = (
        _ENTRY_FIELDS.unpack_from(data, at)
    )
    name_start = at + _ENTRY_FIELDS.size
    extra_start = name_start + name_length
    extra = data[extra_start : extra_start + extra_length]
    # Zip64 stores the widened fields in this order.
    fields = [size, packed, offset]
    wide = iter(struct.unpack_from(f"<{fields.count(_IN_ZIP64)}Q", _extra_field(extra, 0x0001)))
    size, packed, offset = (next(wide) if field == _IN_ZIP64 else field for field in fields)
    name = _decode_name(data[name_start:extra_start], extra)
    entry = ZipEntry(name, bool(flags & 1), mode >> 12 == 0o12, method, crc, size, packed, offset)
    return entry, extra_start + extra_length + comment_length


def _decode_name(raw: bytes, extra: bytes) -> str:
    unicode_path = _extra_field(extra, 0x7075)
    if len(unicode_path) > 5 and int.from_bytes(unicode_path[1:5], "little") == zlib.crc32(raw):
        with suppress(UnicodeDecodeError):
            return unicode_path[5:].decode()
    # Finder writes UTF-8 without setting the flag that says so, so the bytes decide.
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp437")


def _extra_field(extra: bytes, wanted: int) -> bytes:
    at = 0
    while at + 4 <= len(extra):
        kind, length = struct.unpack_from("<HH", extra, at)
        if kind == wanted:
            return extra[at + 4 : at + 4 + length]
        at += 4 + length
    return b""
