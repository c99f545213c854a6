"""How company ids and usernames are compared, and what a company id may be."""

import re
import secrets
import unicodedata

from tenancy.errors import InvalidValue

MAX_COMPANY_ID = 50
# PostgreSQL refuses a NUL, and SQLite a lone surrogate.
UNSTORABLE = re.compile("[\0\ud800-\udfff]")


def fold(name: str) -> str:
    """The form in which two spellings of one name are equal, whatever the locale."""
    # Case folding can undo a normal form, so it is normalised on both sides.
    return unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", name).casefold()).strip()


def clean_text(text: str, label: str, limit: int) -> str:
    """`text` trimmed and composed, if both engines can store it."""
    text = text.strip()
    if len(text) > limit:
        raise InvalidValue(f"The {label} is longer than {limit} characters.")
    if UNSTORABLE.search(text):
        raise InvalidValue(f"The {label} holds a NUL or is not valid Unicode.")
    return unicodedata.normalize("NFC", text)


def clean_company_id(company_id: str) -> str:
    company_id = clean_text(company_id, "company id", MAX_COMPANY_ID)
    if not re.fullmatch(r"[^\W_][\w.-]*", company_id):
        raise InvalidValue(
            "A company id starts with a letter or digit, "
            "and holds only letters, digits, '.', '_' and '-'."
        )
    return company_id


def new_database_name(company_id: str) -> str:
    """A name that is safe for a file or a database, recognisable, and never used before."""
    hint = re.sub(r"[^a-z0-9]", "", fold(company_id))[:30]
    return f"gsm_{hint}_{secrets.token_hex(6)}"
