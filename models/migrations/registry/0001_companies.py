"""Companies, keys and throttling."""

from peewee import Database

from models.migrations.ddl import run_script

SCRIPT = """
CREATE TABLE companies (
    key {key} PRIMARY KEY,
    company_id TEXT NOT NULL,
    name TEXT NOT NULL,
    is_active BOOLEAN NOT NULL,
    session_epoch INTEGER NOT NULL,
    admin_profile INTEGER NOT NULL,
    styles TEXT,
    database_name TEXT NOT NULL UNIQUE,
    sealed_server_url TEXT,
    created_at BIGINT NOT NULL,
    swept_at BIGINT NOT NULL
);
CREATE INDEX companies_swept_at ON companies (swept_at);

CREATE TABLE loose_databases (
    database_name {key} PRIMARY KEY,
    sealed_server_url TEXT,
    drop_after BIGINT NOT NULL
);

CREATE TABLE data_key (id INTEGER PRIMARY KEY, wrapped TEXT NOT NULL);

CREATE TABLE signing_keys (
    kid {key} PRIMARY KEY,
    algorithm TEXT NOT NULL,
    public_pem TEXT NOT NULL,
    sealed_private_pem TEXT NOT NULL,
    signs_from BIGINT NOT NULL,
    signs_until BIGINT
);

CREATE TABLE failure_counts (
    account {key} NOT NULL,
    address {key} NOT NULL,
    failures INTEGER NOT NULL,
    blocked_until BIGINT NOT NULL,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (account, address)
) {compact};
CREATE INDEX failure_counts_expires_at ON failure_counts (expires_at);

CREATE TABLE known_addresses (
    account {key} NOT NULL,
    address {key} NOT NULL,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (account, address)
) {compact};
CREATE INDEX known_addresses_expires_at ON known_addresses (expires_at);
"""


def up(_migrator: object, database: Database) -> None:
    run_script(database, SCRIPT)
