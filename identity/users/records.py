"""Finding a user's row, and what its fields may hold. Queries run inside a unit of work."""

import re
from collections.abc import Mapping
from typing import Any

from peewee import SQL, ModelSelect

from identity.errors import UnknownUser
from models.base import lock
from models.statements import Statement
from models.tenant import User
from tenancy.errors import InvalidValue
from tenancy.names import clean_text, fold
from tenancy.registry import clean_profile

TEXT_LIMITS = {"username": 100, "full_name": 200, "email": 200, "location": 100, "department": 100}
_REQUIRED_TEXT = ("username", "full_name")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_PUBLISHED = SQL("NOT EXISTS (SELECT 1 FROM pending_imports AS p WHERE p.id = import_id)")


def everyone() -> "ModelSelect[User]":
    """Leaves out the users of an import that has not finished."""
    return User.select().where(_PUBLISHED)


_BY_ID = Statement(User, lambda user_id: everyone().where(User.id == user_id))
_BY_NAME = Statement(User, lambda key: everyone().where(User.username_key == key))


def by_id(user_id: str) -> User | None:
    return _BY_ID.first(user_id)


def named(username: str) -> User | None:
    return _BY_NAME.first(fold(username))


def locked(user_id: str) -> User | None:
    """The user, whose row, sessions and second factor no other transaction will now change."""
    lock_user(user_id)
    return by_id(user_id)


def lock_user(user_id: str) -> None:
    lock(f"user {user_id}")


def require(user: User | None) -> User:
    if user is None:
        raise UnknownUser
    return user


def clean_username(username: str) -> str:
    username = clean_text(username, "username", TEXT_LIMITS["username"])
    if _CONTROL_CHARACTER.search(username):
        raise InvalidValue("The username holds a control character.")
    return username


def clean_fields(fields: Mapping[str, Any]) -> dict[str, Any]:
    """`fields`, named as in the table, as they are to be stored."""
    cleaned = dict(fields)
    for name in TEXT_LIMITS.keys() & fields.keys():
        label = name.replace("_", " ")
        cleaned[name] = clean_text(fields[name] or "", label, TEXT_LIMITS[name]) or None
        if cleaned[name] is None and name in _REQUIRED_TEXT:
            raise InvalidValue(f"The {label} is blank.")
    if "username" in cleaned:
        cleaned["username_key"] = fold(clean_username(cleaned["username"]))
    if "profile" in cleaned:
        clean_profile(cleaned["profile"])
    return cleaned
