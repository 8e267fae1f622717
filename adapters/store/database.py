"""Connections and transactions on SQLite and PostgreSQL, and their failures in plain words."""

import os
import sqlite3
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from sqlalchemy import Connection, Engine, Table, create_engine, make_url
from sqlalchemy.exc import ArgumentError, SQLAlchemyError
from sqlalchemy.pool import NullPool, QueuePool

from occledger.adapters.system.secrets import without_passwords
from occledger.domain.errors import InvalidInput, StoreError

Key = TypeVar("Key")
_CREATION_LOCK = 0x6F63636C
_UNCHANGED = "nothing recorded before is lost"
# What a driver's message holds, and what to tell the user.
_CAUSES = (
    (("database is locked", "lock timeout"), f"is locked by another writer; {_UNCHANGED}, so try again"),
    (
        ("disk is full", "no space left", "could not extend"),
        f"is on a full disk; {_UNCHANGED}, so free space and run this again",
    ),
    (("disk i/o error",), f"met a disk error, perhaps a full disk; {_UNCHANGED}, so check the disk and run this again"),
    (("readonly", "read-only", "permission denied", "must be owner"), "cannot be used that way with these permissions"),
    (("not a database",), "is not an occledger {log}"),
    (("malformed",), "is damaged; restore it from an export"),
    (("unable to open",), "cannot be opened; check the path and its permissions"),
    (("connection failed", "connection timeout", "resolve host"), "cannot be reached: {}"),
    (
        ("terminating connection", "closed the connection", "connection is", "consuming input"),
        f"lost its connection; {_UNCHANGED}, so run this again",
    ),
    (("no such table", "no such column", "does not exist"), "lacks part of its tables; run `occledger rebuild`"),
)


def lock_timeout() -> float:
    try:
        return min(max(float(os.environ.get("OCCLEDGER_LOCK_TIMEOUT", "60")), 0.001), 86_400)
    except ValueError:
        raise InvalidInput("OCCLEDGER_LOCK_TIMEOUT must be a number of seconds.") from None


class Database:
    """`log` says whose it is, the ledger's or the book's: for messages, and for the table that writers lock."""

    def __init__(self, target: str, log: str = "ledger") -> None:
        self._log = log
        self.path: Path | None = None
        if "://" in target and not target.startswith("sqlite:///"):
            self.engine = _postgres_engine(target)
        else:
            self.path = Path(target.removeprefix("sqlite:///")).expanduser()
            self.engine = _sqlite_engine(self.path.absolute())
        self.name = without_passwords(target)
        self.files = [f"{self.path}{suffix}" for suffix in ("", "-wal", "-shm") if self.path]

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One consistent snapshot."""
        with self._explained(), self.engine.connect() as connection:
            begin = "BEGIN" if self.path else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY"
            connection.exec_driver_sql(begin)
            yield connection

    @contextmanager
    def writing(self, creating: bool = False) -> Iterator[Connection]:
        """The write lock comes first, so that whatever is read next is still true at the commit."""
        with self._explained(), self.engine.connect() as connection:
            if self.path:
                if creating:
                    connection.exec_driver_sql("PRAGMA journal_mode = WAL")
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")
                connection.exec_driver_sql(f"SET LOCAL lock_timeout = {int(lock_timeout() * 1000)}")
                lock = f"SELECT pg_advisory_xact_lock({_CREATION_LOCK})"
                connection.exec_driver_sql(lock if creating else f"LOCK TABLE {self._log}_events IN EXCLUSIVE MODE")
            yield connection
            connection.commit()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            # The recorder and COPY use the driver directly, so its errors can arrive unwrapped.
            if not isinstance(error, SQLAlchemyError | sqlite3.Error) and not type(error).__module__.startswith(
                "psycopg"
            ):
                raise
            told = without_passwords(str(getattr(error, "orig", None) or error).strip().split("\n")[0])
            cause = next(
                (cause for hints, cause in _CAUSES if any(hint in told.lower() for hint in hints)), "failed: {}"
            )
            raise StoreError(f"The {self._log} {self.name} {cause.format(told.rstrip('.'), log=self._log)}.") from None

    def close(self) -> None:
        self.engine.dispose()


def create_file(path: Path, create_tables: Callable[[Database], None]) -> None:
    """The file appears whole, so that a kill or a second writer never finds half of it."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}")
    database = Database(str(draft))
    try:
        draft.touch()
        create_tables(database)
        database.close()
        try:
            os.link(draft, path)
        except FileExistsError:
            pass  # another writer was first
        except OSError:
            if not path.exists():  # a file system without hard links
                draft.rename(path)
    except OSError as error:
        raise StoreError(f"The file {path} cannot be created: {error.strerror}.") from None
    finally:
        database.close()
        for suffix in ("", "-wal", "-shm"):
            with suppress(OSError):
                os.unlink(f"{draft}{suffix}")


def _sqlite_engine(path: Path) -> Engine:
    def is_sealed() -> bool:
        writable = os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)
        return path.exists() and not writable

    def connect() -> sqlite3.Connection:
        mode = "rw"
        if is_sealed():
            # A reader cannot create the write-ahead log, and without one nobody is writing.
            mode = "ro" if os.path.exists(f"{path}-wal") else "ro&immutable=1"
        connection = sqlite3.connect(
            f"{path.as_uri()}?mode={mode}",
            uri=True,
            timeout=lock_timeout(),
            isolation_level=None,
            check_same_thread=False,
        )
        try:
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute("PRAGMA cache_size = -32000")
        except sqlite3.Error:
            connection.close()
            raise
        return connection

    if is_sealed():
        return create_engine("sqlite://", creator=connect, poolclass=NullPool)
    return create_engine("sqlite://", creator=connect, poolclass=QueuePool, max_overflow=-1)


def _postgres_engine(target: str) -> Engine:
    problem = (
        "The ledger's URL must look like postgresql://USER:PASSWORD@HOST/DATABASE, with any @ in it written as %40."
    )
    try:
        url = make_url(target)
    except (ArgumentError, ValueError):
        raise InvalidInput(problem) from None
    if url.get_backend_name() not in ("postgres", "postgresql") or target.count("@") > 1:
        raise InvalidInput(problem)
    settings = {} if "connect_timeout" in url.query else {"connect_timeout": 10}
    try:
        return create_engine(
            url.set(drivername="postgresql+psycopg"), connect_args=settings, pool_pre_ping=True, pool_size=10
        )
    except ImportError:
        raise InvalidInput("PostgreSQL needs the `postgres` extra; install occledger with [postgres].") from None


def insert_rows(connection: Connection, table: Table, rows: Sequence[tuple[Any, ...]]) -> None:
    """The driver's own bulk path: compiling parameters row by row would take longer than the fold."""
    if not rows:
        return
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql(
            f"INSERT INTO {table.name} VALUES ({','.join('?' * len(table.columns))})", list(rows)
        )
        return
    cursor: Any = connection.connection.cursor()
    with cursor, cursor.copy(f"COPY {table.name} FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)


def in_parts(keys: Iterable[Key]) -> Iterator[list[Key]]:
    """Databases limit how many values one IN may hold."""
    everything = list(keys)
    return (everything[start : start + 10_000] for start in range(0, len(everything), 10_000))
