"""Hashes made the way other systems make them, at a cost low enough for tests."""

import base64
import hashlib
import struct
from collections.abc import Callable

import argon2
import bcrypt

SALT = bytes(range(16))


def aspnet_v2(password: str) -> str:
    key = hashlib.pbkdf2_hmac("sha1", password.encode(), SALT, 1000, 32)
    return base64.b64encode(b"\0" + SALT + key).decode()


def aspnet_v3(password: str, function: int = 2) -> str:
    digest = ("sha1", "sha256", "sha512")[function]
    key = hashlib.pbkdf2_hmac(digest, password.encode(), SALT, 20, 32)
    return pack_aspnet_v3(function=function, rounds=20, key=key)


def pack_aspnet_v3(
    *, function: int = 2, rounds: int = 20, salt_length: int = 16, key: bytes = bytes(32)
) -> str:
    header = struct.pack(">BIII", 1, function, rounds, salt_length)
    return base64.b64encode(header + SALT + key).decode()


def old_bcrypt(password: str, prefix: str = "2b") -> str:
    made = bcrypt.hashpw(password.encode()[:72], b"$2b$04$" + b"C" * 21 + b".").decode()
    return f"${prefix}{made[3:]}"


def django_pbkdf2(password: str, digest: str = "sha256") -> str:
    key = hashlib.pbkdf2_hmac(digest, password.encode(), b"pepperless", 20)
    return f"pbkdf2_{digest}$20$pepperless${base64.b64encode(key).decode()}"


def argon2_phc(password: str, kind: argon2.Type = argon2.Type.ID) -> str:
    return argon2.low_level.hash_secret(password.encode(), SALT, 1, 16, 2, 32, kind).decode()


MAKERS: dict[str, Callable[[str], str]] = {
    "aspnet-v2": aspnet_v2,
    "aspnet-v3 sha1": lambda password: aspnet_v3(password, 0),
    "aspnet-v3 sha256": lambda password: aspnet_v3(password, 1),
    "aspnet-v3 sha512": aspnet_v3,
    "bcrypt 2a": lambda password: old_bcrypt(password, "2a"),
    "bcrypt 2b": old_bcrypt,
    "bcrypt 2y": lambda password: old_bcrypt(password, "2y"),
    "django-pbkdf2 sha1": lambda password: django_pbkdf2(password, "sha1"),
    "django-pbkdf2 sha256": django_pbkdf2,
    "django-argon2": lambda password: "argon2" + argon2_phc(password),
    "argon2 id": argon2_phc,
    "argon2 i": lambda password: argon2_phc(password, argon2.Type.I),
    "argon2 d": lambda password: argon2_phc(password, argon2.Type.D),
}
