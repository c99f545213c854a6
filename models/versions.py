"""Reads and raises a database's schema version, which is its count of applied migrations."""

from functools import cache
from pathlib import Path

from peewee import Database
from playhouse.migrations import Migration, Runner

from models.base import Schema, lock, scope

HISTORY_TABLE = "schema_migration"


def _directory(schema: Schema) -> str:
    return str(Path(__file__).with_name("migrations") / schema)


@cache
def migration_names(schema: Schema) -> list[str]:
    return [migration.name for migration in Migration.load_directory(_directory(schema))]


def latest_version(schema: Schema) -> int:
    return len(migration_names(schema))


def stored_version(database: Database) -> int:
    """0 for a database that holds no schema yet."""
    if not database.table_exists(HISTORY_TABLE):
        return 0
    count: int = database.execute_sql("SELECT COUNT(*) FROM schema_migration").fetchone()[0]
    return count


def upgrade(database: Database, schema: Schema, version: int | None = None) -> None:
    """Apply the missing migrations, all or none, while other processes wait their turn."""
    target = migration_names(schema)[(version or latest_version(schema)) - 1]
    with scope(schema, database), database.atomic():
        lock("migrations")
        Runner(database, _directory(schema), table_name=HISTORY_TABLE).up(target)
