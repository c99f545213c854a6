"""The columns of a file of users, and the checks that one row can pass or fail by itself."""

import hashlib
import re
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NamedTuple

from identity.imports import cells
from identity.imports.cells import BadCell, DateOrder
from identity.imports.files.layout import Layout, Problem, Record
from identity.passwords.foreign import MalformedHash, inspect_hash
from identity.passwords.rules import MAX_LENGTH
from identity.passwords.stored import IMPORTED, PREHASHED
from identity.users.records import TEXT_LIMITS, clean_username
from tenancy.errors import InvalidValue
from tenancy.names import UNSTORABLE, clean_text, fold
from tenancy.registry import clean_profile

DOTNET_COLUMNS = (
    *("IdUser", "Username", "FirstName", "LastName", "FullName", "Email", "Department"),
    *("IdProfile", "PasswordChangeRequired", "Location", "IsActive", "PasswordHash"),
    *("LastSessionDate", "PasswordUpdateDate"),
)
LAYOUT = Layout(
    key="Username",
    columns=(*DOTNET_COLUMNS, "Password", "PasswordScheme"),
    aliases={
        "User": "Username",
        "UserId": "IdUser",
        "Profile": "IdProfile",
        "Active": "IsActive",
        "Enabled": "IsActive",
        "LastLogin": "LastSessionDate",
    },
)
# Our bcrypt looks like anyone's, but is of the composed password; an export says which it is.
OWN_SCHEME = "gsm-auth"
# Stored for a user who has none. It is checked like an unknown user's, and matches nothing.
NO_PASSWORD = ""

_LIKE_A_HASH = re.compile(r"\$2[aby]\$\d\d\$|\$?argon2\w*\$|pbkdf2_\w+\$|A[A-Za-z0-9+/=]{59,}$")


class UserRow(NamedTuple):
    """None stands for "not given". An empty email, location or department clears it."""

    line: int
    item: int
    id: str | None
    username: str
    username_key: str
    full_name: str | None
    email: str | None
    location: str | None
    department: str | None
    profile: int | None
    is_active: bool | None
    must_change_password: bool | None
    password_hash: str | None
    last_login_at: int | None
    password_changed_at: int | None

    def problem(self, column: str, message: str) -> Problem:
        return Problem(self.line, column, message, self.item)


def fingerprint(password_hash: str) -> str:
    """Recognises a hash after it was replaced. Without its salt, this is no help to a guesser."""
    return hashlib.sha256(password_hash.encode()).hexdigest()[:32]


class RowParser:
    def __init__(self, date_order: DateOrder | None) -> None:
        moment = partial(cells.moment, order=date_order)
        few_values = lru_cache(maxsize=1000)
        self._parsers: dict[str, Callable[[str], Any]] = {
            "IdUser": cells.guid,
            "Username": clean_username,
            "FullName": _text_of("full_name"),
            "Email": _text_of("email"),
            "Location": few_values(_text_of("location")),
            "Department": few_values(_text_of("department")),
            "IdProfile": few_values(lambda value: clean_profile(cells.whole_number(value))),
            "IsActive": cells.flag,
            "PasswordChangeRequired": cells.flag,
            "PasswordHash": str,
            "PasswordScheme": str,
            "LastSessionDate": moment,
            "PasswordUpdateDate": moment,
        }

    def parse(self, record: Record, problems: list[Problem]) -> tuple[UserRow | None, str | None]:
        """The row and its plain password. A row with problems can still collide with another."""
        values = cells.parse_record(record, self._parsers, problems)

        def checked(column: str, derive: Callable[[Record, dict[str, Any]], str | None]) -> Any:
            try:
                return derive(record, values)
            except (InvalidValue, MalformedHash) as error:
                problems.append(Problem(record.line, column, str(error), record.item))
                return None

        full_name = values.get("FullName") or checked("LastName", _joined_name)
        password_hash = checked("PasswordHash", _stored_hash)
        password = checked("Password", _plain_password)
        if not (username := values.get("Username")):
            if cells.text(record.cells.get("Username", "")) is None:
                problems.append(Problem(record.line, "Username", "has no value", record.item))
            return None, None
        row = UserRow(
            record.line,
            record.item,
            values.get("IdUser"),
            username,
            fold(username),
            full_name,
            cells.clearable(values, "Email"),
            cells.clearable(values, "Location"),
            cells.clearable(values, "Department"),
            values.get("IdProfile"),
            values.get("IsActive"),
            True if password else values.get("PasswordChangeRequired"),
            password_hash,
            values.get("LastSessionDate"),
            values.get("PasswordUpdateDate"),
        )
        return row, password


def _text_of(field: str) -> Callable[[str], str]:
    label, limit = field.replace("_", " "), TEXT_LIMITS[field]
    return lambda value: clean_text(value, label, limit)


def _joined_name(record: Record, _values: dict[str, Any]) -> str | None:
    parts = (cells.text(record.cells.get(column, "")) for column in ("FirstName", "LastName"))
    return _text_of("full_name")(" ".join(filter(None, parts))) or None


def _stored_hash(_record: Record, values: dict[str, Any]) -> str | None:
    text: str | None = values.get("PasswordHash")
    if text is None:
        return None
    if text.startswith(PREHASHED) or values.get("PasswordScheme") == OWN_SCHEME:
        if inspect_hash(text.removeprefix(PREHASHED)) != "bcrypt":
            raise BadCell(f"is marked as a {OWN_SCHEME} hash, but is not bcrypt")
        return text
    inspect_hash(text)
    return IMPORTED + text


def _plain_password(record: Record, values: dict[str, Any]) -> str | None:
    # Taken from the cell itself: a password is never trimmed, and no export guards one.
    password = record.cells.get("Password", "")
    if cells.text(password) is None:
        return None
    if values.get("PasswordHash"):
        raise BadCell("the row has both a Password and a PasswordHash; keep one")
    if _LIKE_A_HASH.match(password):
        raise BadCell("looks like a hash; if the column holds hashes, name it PasswordHash")
    if len(password) > MAX_LENGTH or UNSTORABLE.search(password):
        raise BadCell(f"is longer than {MAX_LENGTH} characters, or is not valid text")
    return password
