"""Users, sessions and the audit trail."""

from peewee import Database

from models.migrations.ddl import run_script

SCRIPT = """
CREATE TABLE users (
    id {key} NOT NULL PRIMARY KEY,
    username TEXT NOT NULL,
    username_key {key} NOT NULL UNIQUE,
    full_name TEXT NOT NULL,
    email TEXT,
    location TEXT,
    department TEXT,
    profile INTEGER NOT NULL,
    is_active BOOLEAN NOT NULL,
    password_hash TEXT NOT NULL,
    password_version INTEGER NOT NULL,
    must_change_password BOOLEAN NOT NULL,
    has_demo_password BOOLEAN NOT NULL,
    created_at BIGINT NOT NULL,
    last_login_at BIGINT,
    password_changed_at BIGINT
);
CREATE INDEX users_profile ON users (profile, is_active);

CREATE TABLE search_terms (
    term {key} NOT NULL,
    user_id {key} NOT NULL,
    PRIMARY KEY (term, user_id)
) {compact};

CREATE TABLE sessions (
    id {key} NOT NULL PRIMARY KEY,
    user_id {key} NOT NULL REFERENCES users (id),
    epoch INTEGER NOT NULL,
    created_at BIGINT NOT NULL,
    expires_at BIGINT NOT NULL,
    address TEXT,
    user_agent TEXT,
    refresh_family_hash TEXT,
    refresh_step_hash TEXT,
    refreshed_at BIGINT
) {compact};
CREATE INDEX sessions_user ON sessions (user_id, created_at);
CREATE INDEX sessions_expires_at ON sessions (expires_at);

CREATE TABLE audit_events (
    id {serial},
    at BIGINT NOT NULL,
    action {key} NOT NULL,
    actor_id TEXT,
    actor TEXT,
    user_id {key},
    username TEXT,
    address TEXT,
    trace_id TEXT,
    detail TEXT
);
CREATE INDEX audit_events_at ON audit_events (at, id);
CREATE INDEX audit_events_user ON audit_events (user_id, at, id);
CREATE INDEX audit_events_action ON audit_events (action, at, id);
"""


def up(_migrator: object, database: Database) -> None:
    run_script(database, SCRIPT)
