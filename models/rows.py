"""Reads and writes every row of a database, whatever its engine and schema version."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from graphlib import TopologicalSorter
from itertools import chain
from typing import Any, NamedTuple

from peewee import Database, PostgresqlDatabase

from models.versions import HISTORY_TABLE

Row = list[Any]
BATCH_ROWS = 500


class Table(NamedTuple):
    name: str
    columns: list[str]
    flags: list[int]  # the positions of booleans, which SQLite holds as numbers
    counters: list[str]  # the columns that number themselves

    @property
    def column_list(self) -> str:
        return ", ".join(f'"{column}"' for column in self.columns)


def tables_of(database: Database) -> list[Table]:
    """Each after those that it refers to."""
    references = {
        name: {key.dest_table for key in database.get_foreign_keys(name)} - {name}
        for name in database.get_tables()
        if name != HISTORY_TABLE and not name.startswith("sqlite_")
    }
    return [_describe(database, name) for name in TopologicalSorter(references).static_order()]


def _describe(database: Database, name: str) -> Table:
    columns = database.get_columns(name)
    return Table(
        name,
        [column.name for column in columns],
        [at for at, column in enumerate(columns) if column.data_type.lower() == "boolean"],
        [column.name for column in columns if (column.default or "").startswith("nextval(")],
    )


@contextmanager
def snapshot(database: Database) -> Iterator[None]:
    """Reads in here see one instant, and hold up no writer."""
    mode = "REPEATABLE READ" if isinstance(database, PostgresqlDatabase) else "DEFERRED"
    with database.transaction(mode):
        yield


def read_rows(database: Database, table: Table) -> Iterator[Row]:
    """Inside a `snapshot`, in the memory of one batch."""
    query = f'SELECT {table.column_list} FROM "{table.name}"'  # noqa: S608 - the schema's names
    for row in map(list, _stream(database, query)):
        for at in table.flags:
            row[at] = None if row[at] is None else bool(row[at])
        yield row


def _stream(database: Database, query: str) -> Iterator[Sequence[Any]]:
    if not isinstance(database, PostgresqlDatabase):
        yield from iter(database.execute_sql(query).fetchone, None)
        return
    database.execute_sql(f"DECLARE every_row NO SCROLL CURSOR FOR {query}")
    while batch := database.execute_sql(f"FETCH {BATCH_ROWS} FROM every_row").fetchall():
        yield from batch
    database.execute_sql("CLOSE every_row")


def insert_rows(database: Database, table: Table, rows: Sequence[Row]) -> None:
    """Up to BATCH_ROWS of them."""
    insert = f'INSERT INTO "{table.name}" ({table.column_list})'
    if isinstance(database, PostgresqlDatabase):
        # One parameter, as the driver is slow to prepare thousands.
        records = json.dumps([dict(zip(table.columns, row, strict=True)) for row in rows])
        source = f'json_populate_recordset(NULL::"{table.name}", %s)'
        database.execute_sql(f"{insert} SELECT {table.column_list} FROM {source}", [records])  # noqa: S608
    else:
        values = ", ".join([f"({', '.join('?' * len(table.columns))})"] * len(rows))
        database.execute_sql(f"{insert} VALUES {values}", list(chain.from_iterable(rows)))


def resume_counters(database: Database, table: Table) -> None:
    """Unlike SQLite, PostgreSQL does not notice the numbers that were inserted."""
    for column in table.counters:
        highest = f'(SELECT MAX("{column}") FROM "{table.name}")'  # noqa: S608
        database.execute_sql(
            f"SELECT setval(pg_get_serial_sequence(%s, %s), {highest})", (table.name, column)
        )
