"""Ed25519 signatures over a record's payload."""

from __future__ import annotations

import base64
import json
import re
from collections.abc import Sequence
from hashlib import sha256
from typing import Any

from .._errors import RulecastError, import_optional

_PREFIX = "rulecast.record.v1\n"
_PEM_BLOCK = re.compile(r"-----BEGIN ([A-Z ]+)-----([^-]*)-----END \1-----")

#: Public keys by id.
PublicKeys = dict[str, Any]


def parse_public_keys(pems: Sequence[str]) -> PublicKeys:
    """Each text may hold several keys. An empty list is refused, since it would read as "trust anything"."""
    if not isinstance(pems, (list, tuple)) or not pems:
        message = "public_keys must be a list of at least one PEM text. Leave it out to accept unsigned releases."
        raise RulecastError("INVALID_ARGUMENT", message)
    keys: PublicKeys = {}
    for pem in pems:
        blocks = _PEM_BLOCK.findall(pem.decode("latin-1") if isinstance(pem, bytes) else str(pem))
        if not blocks:
            raise _invalid_pem("is not PEM text")
        keys.update(_parse_key(label, body) for label, body in blocks)
    return keys


def verify_signatures(payload_text: str, signatures: Sequence[dict[str, str]], keys: PublicKeys, name: str) -> None:
    """Passes if any one of `keys` signed the payload. `name` says where the record came from."""
    if not signatures:
        raise RulecastError("SIGNATURE_MISSING", f"{name} is not signed. Publish it again with a signing key.")
    signed = (_PREFIX + payload_text).encode("utf-8", "surrogatepass")
    claims = [claim for claim in signatures if claim["keyId"] in keys]
    if any(_holds(keys[claim["keyId"]], claim["signature"], signed) for claim in claims):
        return
    if claims:
        problem = "was changed after it was signed. Find out who can write to the store, then publish again"
    else:
        signers = ", ".join(json.dumps(claim["keyId"][:32]) for claim in signatures)
        trusted = " or ".join(f'"{key_id}"' for key_id in keys)
        problem = f"is signed by the key {signers}, not by {trusted}. If that key is yours, add its public key"
    raise RulecastError("SIGNATURE_INVALID", f"{name} {problem}.")


def _holds(key: Any, signature: str, signed: bytes) -> bool:
    try:
        key.verify(_from_base64(signature), signed)
    except (_cryptography("exceptions").InvalidSignature, ValueError):
        return False
    return True


def _parse_key(label: str, body: str) -> tuple[str, Any]:
    if label != "PUBLIC KEY":
        raise _invalid_pem(f"is a PEM of another kind ({label.lower()})")
    formats = _cryptography("hazmat.primitives.serialization")
    try:
        # CI secrets arrive with their line breaks turned into spaces or a literal `\n`, so only the base64 is read.
        key = formats.load_der_public_key(_from_base64(re.sub(r"\\[rn]|\s", "", body)))
    except (_cryptography("exceptions").UnsupportedAlgorithm, ValueError):
        raise _invalid_pem("is damaged") from None
    if not isinstance(key, _cryptography("hazmat.primitives.asymmetric.ed25519").Ed25519PublicKey):
        raise _invalid_pem("is not Ed25519")
    der = key.public_bytes(formats.Encoding.DER, formats.PublicFormat.SubjectPublicKeyInfo)
    return sha256(der).hexdigest()[:16], key


def _from_base64(text: str) -> bytes:
    # As lenient as Node: either alphabet, with or without padding.
    return base64.urlsafe_b64decode(text + "==")


def _cryptography(module: str) -> Any:
    return import_optional(f"cryptography.{module}", "cryptography", "Verifying signatures")


def _invalid_pem(problem: str) -> RulecastError:
    fix = 'Give the text of the .pub file that "rulecast keygen" wrote.'
    return RulecastError("INVALID_PEM", f"The public key {problem}. {fix}")
