"""What a row changes about a user who exists already."""

from typing import Any

from identity.audit import Action, Actor, record
from identity.imports.user_rows import UserRow, fingerprint
from identity.sessions import end_sessions_of
from identity.users import search
from identity.users.administration import describe_changes
from models.tenant import User

_SEARCHED = {"username", "full_name", "email"}


def has_own_password(user: User) -> bool:
    """Whether it was changed or reset here. No file overrules that; a mere rehash is not one."""
    return bool(user.password_version != (user.imported_password_version or 0))


def brings_new_hash(row: UserRow, user: User) -> bool:
    return (
        row.password_hash is not None
        and row.password_hash != user.password_hash
        and fingerprint(row.password_hash) != user.imported_hash_fingerprint
    )


def changes(row: UserRow, user: User) -> dict[str, Any]:
    wanted: dict[str, Any] = {
        "username": row.username,
        "full_name": row.full_name,
        "profile": row.profile,
        "is_active": _flag(row.is_active),
    }
    if not has_own_password(user):
        wanted["must_change_password"] = _flag(row.must_change_password)
        wanted["password_hash"] = row.password_hash if brings_new_hash(row, user) else None
    wanted = {name: value for name, value in wanted.items() if value is not None}
    for name in ("email", "location", "department"):
        if (text := getattr(row, name)) is not None:
            wanted[name] = text or None
    return {name: value for name, value in wanted.items() if value != getattr(user, name)}


def update_user(row: UserRow, user: User, actor: Actor, now: int) -> None:
    """In a transaction that holds the user's lock."""
    changed = changes(row, user)
    if not changed:
        return
    detail = describe_changes(changed)
    if changed.keys() & {"profile", "password_hash"} or changed.get("is_active") is False:
        end_sessions_of(user.id)
    if "password_hash" in changed:
        changed |= {
            "password_version": user.password_version + 1,
            "imported_password_version": user.password_version + 1,
            "imported_hash_fingerprint": fingerprint(changed["password_hash"]),
            "password_changed_at": row.password_changed_at or now,
            "has_demo_password": False,
        }
    if "username" in changed:
        changed["username_key"] = row.username_key
    if searched := changed.keys() & _SEARCHED:
        search.unindex(user)
    for name, value in changed.items():
        setattr(user, name, value)
    user.save(only=list(changed))
    if searched:
        search.index(user)
    record(Action.USER_UPDATED, actor, now, user, f"by import: {detail}")


def _flag(staged: int | None) -> bool | None:
    return None if staged is None else bool(staged)
