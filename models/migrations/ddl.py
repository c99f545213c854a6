"""Runs a migration's SQL, filling in the few words in which the two engines differ."""

from peewee import Database, PostgresqlDatabase

# Keys sort by code point on both engines, which paging and prefix search rely on.
_SQLITE = {"key": "TEXT", "serial": "INTEGER PRIMARY KEY AUTOINCREMENT", "compact": "WITHOUT ROWID"}
_POSTGRES = {"key": 'TEXT COLLATE "C"', "serial": "BIGSERIAL PRIMARY KEY", "compact": ""}


def run_script(database: Database, script: str) -> None:
    words = _POSTGRES if isinstance(database, PostgresqlDatabase) else _SQLITE
    for statement in script.format(**words).split(";"):
        if statement.strip():
            database.execute_sql(statement)
