"""Imports that are under way, and what an import last did to each user's password."""

from peewee import Database

from models.migrations.ddl import run_script

SCRIPT = """
CREATE TABLE pending_imports (
    id BIGINT NOT NULL PRIMARY KEY,
    alive_at BIGINT NOT NULL,
    is_abandoned BOOLEAN NOT NULL
);

ALTER TABLE users ADD COLUMN import_id BIGINT;
ALTER TABLE users ADD COLUMN imported_hash_fingerprint TEXT;
ALTER TABLE users ADD COLUMN imported_password_version INTEGER;
CREATE INDEX users_import ON users (import_id) WHERE import_id IS NOT NULL;
"""


def up(_migrator: object, database: Database) -> None:
    run_script(database, SCRIPT)
