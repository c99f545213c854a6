"""The open connections to one server, shared by all of its databases."""

import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

from peewee import Database, DatabaseError, DataError, IntegrityError, InterfaceError

from models.base import Schema
from models.versions import latest_version, stored_version, upgrade
from tenancy.engines import Server
from tenancy.errors import DatabaseUnavailable, SchemaTooNew

IDLE_SECONDS = 60
# Another node may migrate a database under an open connection; a new connection notices.
MAX_AGE_SECONDS = 600
# A server that let a connection time out is not tried for this long, or whatever visits its
# databases in turn would wait out the timeout for each.
SILENT_SECONDS = 2


@dataclass(frozen=True)
class Location:
    server: Server
    name: str
    schema: Schema

    def unavailable(self, cause: str) -> DatabaseUnavailable:
        return DatabaseUnavailable(f"Database {self.name} at {self.server.label}: {cause}")


@contextmanager
def faults_as_unavailable(location: Location) -> Iterator[None]:
    try:
        yield
    except (IntegrityError, DataError):
        raise  # a fault of ours, not of the database
    # peewee wraps SQLite's errors when a statement starts, but not while rows are fetched.
    except (DatabaseError, InterfaceError, OSError, sqlite3.DatabaseError) as error:
        # Only the first line: the later ones can quote a row.
        raise location.unavailable(str(error).partition("\n")[0]) from None


def require_known_version(stored: int, location: Location) -> None:
    latest = latest_version(location.schema)
    if stored > latest:
        raise SchemaTooNew(
            f"Database {location.name} has schema version {stored}, but this release knows "
            f"only up to {latest}. Upgrade gsm-auth."
        )
    if stored == 0 and location.schema is Schema.TENANT:
        raise location.unavailable("it is empty. Restore it from a backup.")


def require_current_schema(database: Database, location: Location) -> int:
    """Upgrade the database if it is behind. Returns the version that it had."""
    stored = stored_version(database)
    require_known_version(stored, location)
    if stored < latest_version(location.schema):
        upgrade(database, location.schema)
    return stored


@dataclass(eq=False)
class Connection:
    location: Location
    database: Database
    incarnation: object
    opened_at: float = field(default_factory=time.monotonic)
    idle_since: float | None = None


class Connections:
    """Keeps at most `limit` open, given that no more than `limit` threads use it."""

    def __init__(self, limit: int, timeout: float) -> None:
        self._limit = limit
        self._timeout = timeout
        self._lock = threading.RLock()
        self._idle: list[Connection] = []  # least recently used first
        self._silent_until = 0.0
        self.open_count = 0

    def reuse(self, location: Location) -> Connection | None:
        incarnation = location.server.incarnation(location.name)
        while connection := self._take_idle(location):
            age = time.monotonic() - connection.opened_at
            if connection.incarnation == incarnation and age < MAX_AGE_SECONDS:
                return connection
            self.discard(connection)
        return None

    def _take_idle(self, location: Location) -> Connection | None:
        with self._lock:
            for index in reversed(range(len(self._idle))):
                idle = self._idle[index].location
                if idle.name == location.name and idle == location:
                    return self._idle.pop(index)
        return None

    def open(self, location: Location) -> Connection:
        if time.monotonic() < self._silent_until:
            raise location.unavailable("the server did not answer a moment ago.")
        with self._lock:
            evicted = self._idle.pop(0) if self.open_count >= self._limit and self._idle else None
            self.open_count += evicted is None
        if evicted:
            _close(evicted.database)
        try:
            incarnation = location.server.incarnation(location.name)
            database = location.server.connect(location.name, self._timeout)
        except BaseException as error:
            if isinstance(error, TimeoutError):
                self._silent_until = time.monotonic() + SILENT_SECONDS
            self._count_closed()
            raise
        return Connection(location, database, incarnation)

    def release(self, connection: Connection) -> None:
        connection.idle_since = time.monotonic()
        with self._lock:
            self._idle.append(connection)

    def discard(self, connection: Connection) -> None:
        _close(connection.database)
        self._count_closed()

    def has_idle(self, seconds: float = IDLE_SECONDS) -> bool:
        with self._lock:
            oldest = self._idle[0].idle_since if self._idle else None
        return oldest is not None and time.monotonic() - oldest >= seconds

    def close_idle(self, seconds: float = IDLE_SECONDS) -> None:
        while True:
            with self._lock:
                if not self.has_idle(seconds):
                    return
                connection = self._idle.pop(0)
            self.discard(connection)

    def _count_closed(self) -> None:
        with self._lock:
            self.open_count -= 1


def _close(database: Database) -> None:
    # Not Database.close(), which refuses while a broken transaction is on its stack.
    with suppress(Exception):
        database.connection().close()
