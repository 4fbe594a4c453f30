"""A zip's files, and a stored bundle proved against its digest."""

from __future__ import annotations

import struct
import zlib

from .._errors import RulecastError
from .._limits import Limits
from .bundle import Bundle, create_bundle
from .keys import to_key
from .zip_directory import ZipEntry, invalid_zip, read_zip_directory

_STORED = 0
_DEFLATED = 8


def list_zip(data: bytes, name: str, limits: Limits) -> list[tuple[str, ZipEntry]]:
    """A zip's files by key, once their paths and their declared total are known to be acceptable."""
    entries = read_zip_directory(data, name, limits)
    if sum(entry.size for entry in entries) > limits.unpacked_bytes:
        raise limits.exceeded(f"{name}, unpacked,", "unpacked_bytes")
    keyed = [(to_key(entry.name), entry) for entry in entries]
    return [(key, entry) for key, entry in keyed if key and not entry.name.endswith(("/", "\\"))]


def inflate_entry(data: bytes, entry: ZipEntry, zip_name: str, peek: int = -1) -> bytes:
    """Inflating stops at the declared size, so a zip that lies about it costs no more memory.

    With `peek`, it gives only that many bytes, unverified.
    """
    name = f'"{entry.name}" in {zip_name}'
    if entry.encrypted:
        raise invalid_zip(name, "is encrypted. Make the zip without a password")
    if entry.method not in (_STORED, _DEFLATED):
        fix = 'Make the zip with Deflate, or use "rulecast pack"'
        raise invalid_zip(name, f"uses compression method {entry.method}. {fix}")
    try:
        magic, name_length, extra_length = struct.unpack_from("<4s22xHH", data, entry.header_offset)
        start = entry.header_offset + 30 + name_length + extra_length
        content = data[start : start + entry.compressed_size]
        if peek > 0:
            is_stored = entry.method == _STORED
            return content[:peek] if is_stored else zlib.decompressobj(-zlib.MAX_WBITS).decompress(content, peek)
        whole = True
        if entry.method == _DEFLATED and content:
            inflater = zlib.decompressobj(-zlib.MAX_WBITS)
            content = inflater.decompress(content, entry.size + 1)
            whole = inflater.eof
        if magic == b"PK\x03\x04" and whole and len(content) == entry.size and zlib.crc32(content) == entry.crc:
            return content
    except (struct.error, zlib.error, OverflowError):
        pass
    raise invalid_zip(name, "is damaged: it does not match its declared size or checksum. Make the zip again")


def unzip_bundle(data: bytes, digest: str, name: str, limits: Limits) -> Bundle:
    """Opens a stored bundle and proves that it has `digest`. Every entry counts, so nothing can ride along unseen."""

    def mismatch(problem: str) -> RulecastError:
        fix = "Publish the same rules again to replace it, and find out what changed it."
        return RulecastError("DIGEST_MISMATCH", f"{name} {problem}. {fix}")

    try:
        decisions = []
        for key, entry in list_zip(data, name, limits):
            if entry.size > limits.decision_bytes:
                raise limits.exceeded(f'"{key}" in {name}', "decision_bytes")
            decisions.append((key, inflate_entry(data, entry, name)))
        bundle = create_bundle(decisions)
    except RulecastError as error:
        if error.code == "LIMIT_EXCEEDED":
            raise
        raise mismatch("is damaged, so it does not match its digest") from error
    if bundle.digest != digest:
        raise mismatch(f"holds other rules ({bundle.digest}) than its digest says")
    return bundle
