"""Password hashes made by other systems: recognise one, bound its cost, check a password."""

import base64
import hashlib
import hmac
import re
import struct
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import argon2
import bcrypt

# Anyone can make the server check a hash by trying to log in, so each limit keeps one check to
# a few seconds at worst while leaving room above the defaults of the systems that make them.
MAX_HASH_LENGTH = 500
MAX_BCRYPT_COST = 15
MAX_PBKDF2_ROUNDS = 3_000_000
MAX_ARGON2_MEMORY_KIB = 256 * 1024
MAX_ARGON2_TOTAL_KIB = 1024 * 1024
MAX_ARGON2_PASSES = 64
MAX_ARGON2_LANES = 16
MAX_KEY_BYTES = 128
MIN_KEY_BYTES = 16

_BCRYPT_INPUT_BYTES = 72
_DIGEST_BYTES = {"sha1": 20, "sha256": 32, "sha512": 64}
_ASPNET_DIGESTS = ("sha1", "sha256", "sha512")
_ASPNET_V3_HEADER = struct.Struct(">xIII")

# The last character of the salt and of the key has spare bits, which must be zero.
_BCRYPT = re.compile(
    r"\$2[aby]\$([0-9]{2})\$[./A-Za-z0-9]{21}[.Oeu][./A-Za-z0-9]{30}[.CGKOSWaeimquy26]"
)
_DJANGO_PBKDF2 = re.compile(r"pbkdf2_(sha1|sha256)\$([0-9]{1,10})\$([^$]+)\$([^$]+)")
_ARGON2 = re.compile(
    r"\$argon2(id|i|d)(?:\$v=(16|19))?\$m=([0-9]{1,10}),t=([0-9]{1,10}),p=([0-9]{1,10})"
    r"\$([A-Za-z0-9+/]+)\$([A-Za-z0-9+/]+)"
)


class MalformedHash(ValueError):
    """A hash that cannot be used. The message says why and never holds the hash."""


class _ParsedHash(NamedTuple):
    scheme: str
    key: bytes
    derive_key: Callable[[bytes], bytes]


def inspect_hash(text: str) -> str:
    """Name the scheme of a hash that is well formed and affordable, or raise MalformedHash."""
    return _parse(text).scheme


def matches(password: str, text: str) -> bool:
    """Check the password as typed, with no Unicode normalisation, as the old system did."""
    try:
        parsed = _parse(text)
        typed = password.encode()
    except (MalformedHash, UnicodeEncodeError):
        return False
    derived = parsed.derive_key(typed)
    # bcrypt and PBKDF2 both give some passwords with a NUL the key of a shorter one.
    return hmac.compare_digest(derived, parsed.key) and b"\0" not in typed


def _parse(text: str) -> _ParsedHash:
    if len(text) > MAX_HASH_LENGTH:
        raise MalformedHash(f"the hash is longer than {MAX_HASH_LENGTH} characters")
    if not (text.isascii() and text.isprintable()):
        raise MalformedHash("the hash holds characters that no supported scheme uses")
    if text.startswith("$2"):
        return _parse_bcrypt(text)
    if text.startswith("pbkdf2_"):
        return _parse_django_pbkdf2(text)
    if text.startswith("$argon2"):
        return _parse_argon2("argon2", text)
    if text.startswith("argon2$"):
        return _parse_argon2("django-argon2", text.removeprefix("argon2"))
    # The base64 of ASP.NET's version byte, 0 or 1.
    if text.startswith("A"):
        return _parse_aspnet(text)
    raise MalformedHash("not an ASP.NET Identity, bcrypt, Django PBKDF2 or Argon2 hash")


def _parse_bcrypt(text: str) -> _ParsedHash:
    found = _BCRYPT.fullmatch(text)
    if not found or int(found[1]) < 4:
        raise MalformedHash("not a complete $2a$, $2b$ or $2y$ bcrypt hash")
    _refuse_above(MAX_BCRYPT_COST, int(found[1]), "bcrypt cost")
    whole = text.encode()
    # The libraries that made these hashes cut long passwords without saying so.
    return _ParsedHash(
        "bcrypt", whole, lambda typed: bcrypt.hashpw(typed[:_BCRYPT_INPUT_BYTES], whole)
    )


def _parse_aspnet(text: str) -> _ParsedHash:
    raw = _decode_base64(text)
    if raw[0] == 0:
        if len(raw) != 49:
            raise MalformedHash("an ASP.NET Identity v2 hash has exactly 49 bytes")
        return _pbkdf2("aspnet-v2", "sha1", 1000, salt=raw[1:17], key=raw[17:])
    if raw[0] != 1 or len(raw) < _ASPNET_V3_HEADER.size:
        raise MalformedHash("not an ASP.NET Identity v2 or v3 hash")
    function, rounds, salt_length = _ASPNET_V3_HEADER.unpack_from(raw)
    if function >= len(_ASPNET_DIGESTS):
        raise MalformedHash("the ASP.NET Identity v3 hash names an unknown hash function")
    if salt_length < 16:
        raise MalformedHash("the ASP.NET Identity v3 hash has a salt of under 16 bytes")
    body = raw[_ASPNET_V3_HEADER.size :]
    salt, key = body[:salt_length], body[salt_length:]
    return _pbkdf2("aspnet-v3", _ASPNET_DIGESTS[function], rounds, salt=salt, key=key)


def _parse_django_pbkdf2(text: str) -> _ParsedHash:
    found = _DJANGO_PBKDF2.fullmatch(text)
    if not found:
        raise MalformedHash("not a complete Django pbkdf2_sha256 or pbkdf2_sha1 hash")
    digest, rounds, salt, encoded_key = found.groups()
    key = _decode_base64(encoded_key)
    if len(key) != _DIGEST_BYTES[digest]:
        raise MalformedHash("the key of the Django PBKDF2 hash has the wrong length")
    return _pbkdf2("django-pbkdf2", digest, int(rounds), salt=salt.encode(), key=key)


def _pbkdf2(scheme: str, digest: str, rounds: int, *, salt: bytes, key: bytes) -> _ParsedHash:
    _check_key(key)
    if rounds < 1:
        raise MalformedHash("the hash has no rounds")
    # PBKDF2 runs all its rounds again for each digest-sized block of the key.
    blocks = -(-len(key) // _DIGEST_BYTES[digest])
    _refuse_above(MAX_PBKDF2_ROUNDS // blocks, rounds, "number of PBKDF2 rounds")
    derive = partial(hashlib.pbkdf2_hmac, digest, salt=salt, iterations=rounds, dklen=len(key))
    return _ParsedHash(scheme, key, derive)


def _parse_argon2(scheme: str, text: str) -> _ParsedHash:
    found = _ARGON2.fullmatch(text)
    if not found:
        raise MalformedHash("not a complete Argon2 hash")
    memory, passes, lanes = int(found[3]), int(found[4]), int(found[5])
    salt, key = (_decode_base64(part + "=" * (-len(part) % 4)) for part in found.group(6, 7))
    if passes < 1 or lanes < 1 or memory < 8 * lanes or len(salt) < 8:
        raise MalformedHash("the Argon2 hash has parameters that Argon2 does not allow")
    _check_key(key)
    _refuse_above(MAX_ARGON2_MEMORY_KIB, memory, "Argon2 memory in KiB")
    _refuse_above(MAX_ARGON2_LANES, lanes, "number of Argon2 lanes")
    most_passes = min(MAX_ARGON2_PASSES, MAX_ARGON2_TOTAL_KIB // memory)
    _refuse_above(most_passes, passes, "number of Argon2 passes")
    derive = partial(
        argon2.low_level.hash_secret_raw,
        salt=salt,
        time_cost=passes,
        memory_cost=memory,
        parallelism=lanes,
        hash_len=len(key),
        type=argon2.Type[found[1].upper()],
        version=int(found[2] or 16),
    )
    return _ParsedHash(scheme, key, derive)


def _decode_base64(text: str) -> bytes:
    try:
        return base64.b64decode(text, validate=True)
    except ValueError:
        raise MalformedHash("the hash is cut short or is not valid base64") from None


def _check_key(key: bytes) -> None:
    if len(key) < MIN_KEY_BYTES:
        raise MalformedHash(f"the hash is cut short: its key has under {MIN_KEY_BYTES} bytes")
    _refuse_above(MAX_KEY_BYTES, len(key), "key length in bytes")


def _refuse_above(limit: int, value: int, what: str) -> None:
    if value > limit:
        raise MalformedHash(
            f"the hash would tie up the server: its {what} is {value:,} and the limit is {limit:,}"
        )
