"""What differs between SQLite and PostgreSQL: opening, creating, dropping and interrupting."""

import os
import re
import socket
import threading
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, NoReturn, Protocol
from urllib.parse import urlsplit

from peewee import Database, DataError, OperationalError, PostgresqlDatabase, SqliteDatabase

from tenancy.errors import InvalidValue, Misconfigured


class Server(Protocol):
    """A place that holds databases. Their names come from `new_database_name`."""

    one_writer: ClassVar[bool]

    def __hash__(self) -> int: ...

    @property
    def label(self) -> str:
        """Names the place in messages, and holds no password."""

    def connect(self, name: str, timeout: float) -> Database:
        """Raises TimeoutError if the server as a whole does not answer."""

    def prepare(self, database: Database) -> None:
        """Set up a new connection. Unlike connecting, this can be interrupted."""

    def create(self, name: str, timeout: float) -> None: ...

    def drop(self, name: str, timeout: float) -> None: ...

    def incarnation(self, name: str) -> object:
        """Changes when open connections no longer lead to the database called `name`."""

    def interrupt(self, database: Database) -> None:
        """From another thread, make the statement that is running fail."""


class _Sqlite(SqliteDatabase):
    def begin(self, lock_type: str | None = None) -> None:
        # A deferred transaction that reads and then writes fails at once if another wrote.
        super().begin(lock_type or "IMMEDIATE")


@dataclass(frozen=True)
class SqliteFolder:
    folder: Path
    one_writer: ClassVar[bool] = True

    @property
    def label(self) -> str:
        return str(self.folder)

    def path(self, name: str) -> Path:
        return self.folder / f"{name}.db"

    def connect(self, name: str, timeout: float) -> Database:
        database = _Sqlite(
            # mode=rw: a missing file is a fault, not a new and empty company.
            f"{self.path(name).absolute().as_uri()}?mode=rw",
            uri=True,
            timeout=timeout,
            pragmas={
                "foreign_keys": 1,
                "synchronous": "full",
                "cache_size": -512,
                "journal_size_limit": 16 << 20,
            },
            thread_safe=False,
            check_same_thread=False,
            autoconnect=False,
        )
        database.connect()
        return database

    def prepare(self, database: Database) -> None:
        pass

    def create(self, name: str, timeout: float) -> None:
        """Does nothing if it exists. The file appears complete, as two may create it at once."""
        if self.path(name).exists():
            return
        draft = f"{name}.{os.urandom(4).hex()}"
        self.path(draft).touch(mode=0o600)
        try:
            with closing(self.connect(draft, timeout)) as database:
                database.execute_sql("PRAGMA journal_mode = wal")
            with suppress(FileExistsError):
                os.link(self.path(draft), self.path(name))
        finally:
            self.drop(draft, timeout)

    def drop(self, name: str, timeout: float) -> None:
        for suffix in ("", "-wal", "-shm"):
            Path(f"{self.path(name)}{suffix}").unlink(missing_ok=True)

    def incarnation(self, name: str) -> object:
        # SQLite would go on writing to a file that was deleted or replaced.
        status = os.stat(f"{self.folder}/{name}.db")  # noqa: PTH116 - runs before every query
        return status.st_ino, status.st_size == 0

    def interrupt(self, database: Database) -> None:
        database.connection().interrupt()


@dataclass(frozen=True)
class PostgresServer:
    """`url` names the server, and a database on it from which others can be created."""

    url: str = field(repr=False)
    one_writer: ClassVar[bool] = False

    def __post_init__(self) -> None:
        self._parameters()

    def _parameters(self) -> dict[str, Any]:
        if not self.url.startswith(("postgresql://", "postgres://")):
            raise InvalidValue("A database URL looks like postgresql://user:password@host/name.")
        try:
            from psycopg import Error
            from psycopg.conninfo import conninfo_to_dict
        except ImportError:
            raise Misconfigured("PostgreSQL needs the extra: install gsm-auth[postgres].") from None
        try:
            parameters = conninfo_to_dict(self.url)
            # A bare '@' or '/' in a password would make the rest of it the host or the name.
            readable = "@" not in f"{parameters.get('host')}{urlsplit(self.url).path}"
            # Without its '@host', 'user:password' would be taken for a host and a port.
            readable &= bool(
                re.fullmatch("[0-9]{0,5}(,[0-9]{0,5})*", str(parameters.get("port", "")))
            )
        except (Error, ValueError):
            readable = False  # the driver's own message would repeat the password
        if not readable:
            raise InvalidValue(
                "The database URL cannot be read. Check its host and port. "
                "Percent-encode any @ / : ? # % in its password."
            )
        return parameters

    @property
    def label(self) -> str:
        parameters = self._parameters()
        return f"{parameters.get('host', 'localhost')}:{parameters.get('port', 5432)}"

    @property
    def own_database(self) -> str:
        parameters = self._parameters()
        return str(parameters.get("dbname") or parameters.get("user") or "postgres")

    def connect(self, name: str, timeout: float) -> Database:
        from psycopg.errors import ConnectionTimeout

        defaults: dict[str, Any] = {
            "connect_timeout": max(2, round(timeout)),
            "application_name": "gsm-auth",
            # Commands have no deadline, so they must notice a machine that has gone.
            "keepalives_idle": 15,
            "keepalives_interval": 5,
            "keepalives_count": 3,
        }
        parameters = defaults | self._parameters()
        parameters.update(dbname=name, client_encoding="UTF8")
        database = PostgresqlDatabase(
            name,
            prefer_psycopg3=True,
            prepare_threshold=None,  # PgBouncer in transaction mode cannot follow them
            thread_safe=False,
            autoconnect=False,
            **parameters,
        )
        try:
            database.connect()
        except OperationalError as error:
            if isinstance(error.__context__, ConnectionTimeout):
                raise TimeoutError("the server does not answer.") from None
            raise
        return database

    def prepare(self, database: Database) -> None:
        # Otherwise a statement that was given up goes on waiting for its lock, and holds one of
        # the server's connections outside our budget. Servers on Windows refuse the setting.
        with suppress(DataError):
            database.execute_sql("SET client_connection_check_interval = 500")

    def create(self, name: str, timeout: float) -> None:
        self._administer(
            f"CREATE DATABASE \"{name}\" TEMPLATE template0 ENCODING 'UTF8' LOCALE 'C'", timeout
        )

    def drop(self, name: str, timeout: float) -> None:
        self._administer(f'DROP DATABASE IF EXISTS "{name}" WITH (FORCE)', timeout)

    def _administer(self, statement: str, timeout: float) -> None:
        with closing(self.connect(self.own_database, timeout)) as database:
            deadline = threading.Timer(timeout, self.interrupt, [database])
            deadline.start()
            try:
                database.execute_sql(statement)
            finally:
                deadline.cancel()
                deadline.join()

    def incarnation(self, name: str) -> object:
        return None

    def interrupt(self, database: Database) -> None:
        # A hung server would not answer a cancel request either, so the socket is cut.
        with (
            suppress(Exception),
            socket.socket(fileno=os.dup(database.connection().fileno())) as link,
        ):
            link.shutdown(socket.SHUT_RDWR)


@dataclass(frozen=True)
class UnusableServer:
    """Stands in for a stored URL that cannot be used, so that only its companies fail."""

    cause: str
    label = "a stored URL"
    one_writer: ClassVar[bool] = False

    def _refuse(self, *_arguments: object, **_named: object) -> NoReturn:
        raise OSError(self.cause)

    connect = prepare = create = drop = incarnation = interrupt = _refuse
