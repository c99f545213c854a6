"""The second factor (TOTP)."""

from peewee import Database

from models.migrations.ddl import run_script

SCRIPT = """
CREATE TABLE second_factors (
    user_id {key} NOT NULL PRIMARY KEY REFERENCES users (id),
    sealed_secret TEXT NOT NULL,
    sealed_recovery_hashes TEXT,
    confirmed_at BIGINT,
    last_step BIGINT NOT NULL,
    failures INTEGER NOT NULL,
    blocked_until BIGINT NOT NULL
) {compact};
"""


def up(_migrator: object, database: Database) -> None:
    run_script(database, SCRIPT)
