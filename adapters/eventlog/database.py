"""Connections and transactions on SQLite and PostgreSQL, and their failures in plain words."""

import os
import re
import sqlite3
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path, PurePath
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import Connection, Engine, MetaData, Table, create_engine, inspect
from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.pool import NullPool, QueuePool

from occledger.adapters.system.secrets import without_passwords
from occledger.domain.errors import InvalidInput, StoreError

Key = TypeVar("Key")
_CREATION_LOCK = 0x6F63636C
_NOTHING_LOST = "nothing recorded before is lost"
_LIBPQ_SETTINGS = re.compile(
    r"\s*(?:[a-z_]+\s*=.*\s)?(?:host|hostaddr|port|dbname|user|password|service|sslmode)\s*=", re.S
)


class NotPermitted(StoreError):
    """The user's permissions on the file or the server do not allow the operation."""


class _Cause(NamedTuple):
    """A kind of failure: its SQLite result codes and PostgreSQL SQLSTATEs, and what to tell the user."""

    codes: tuple[str, ...]
    message: str
    error: type[StoreError] = StoreError


_CAUSES = (
    _Cause(("SQLITE_BUSY", "SQLITE_LOCKED", "55P03"), f"is locked by another writer; {_NOTHING_LOST}, so try again"),
    _Cause(("SQLITE_FULL", "53100"), f"is on a full disk; {_NOTHING_LOST}, so free space and run this again"),
    _Cause(
        ("SQLITE_IOERR", "58030"),
        f"met a disk error, perhaps a full disk; {_NOTHING_LOST}, so check the disk and run this again",
    ),
    _Cause(
        ("SQLITE_READONLY", "SQLITE_PERM", "42501", "25006"),
        "cannot be used that way with these permissions",
        NotPermitted,
    ),
    _Cause(("SQLITE_NOTADB",), "is not an occledger {log}"),
    _Cause(("SQLITE_CORRUPT", "XX001", "XX002"), "is damaged; restore it from an export"),
    _Cause(("SQLITE_CANTOPEN",), "cannot be opened; check the path and its permissions"),
    _Cause(("unreachable",), "cannot be reached: {}"),
    _Cause(("57P", "08", "lost"), f"lost its connection; {_NOTHING_LOST}, so run this again"),
    _Cause(("42P01", "42703", "no such"), "lacks part of its tables; run `occledger rebuild`"),
)
_UNKNOWN_CAUSE = _Cause((), "failed: {}")


def _code_of(error: BaseException, connected: bool) -> str:
    """Return the error's code, or ours where it has none: for SQLite's missing table, and for a failed connection."""
    if isinstance(error, sqlite3.Error):
        if str(error).startswith("no such"):
            return "no such"
        return getattr(error, "sqlite_errorname", "")
    sqlstate: str | None = getattr(error, "sqlstate", None)
    if sqlstate:
        return sqlstate
    if not any(error_class.__name__ == "OperationalError" for error_class in type(error).__mro__):
        return ""
    return "lost" if connected else "unreachable"


def lock_timeout() -> float:
    """Return how many seconds a writer waits for the write lock."""
    try:
        return min(max(float(os.environ.get("OCCLEDGER_LOCK_TIMEOUT", "60")), 0.001), 86_400)
    except ValueError:
        raise InvalidInput("OCCLEDGER_LOCK_TIMEOUT must be a number of seconds.") from None


class Database:
    """A SQLite file or a PostgreSQL database. `log_name` is used in messages, and names the table that writers lock."""

    def __init__(self, target: str, log_name: str = "ledger") -> None:
        self._log_name = log_name
        self.path: Path | None = None
        if _LIBPQ_SETTINGS.match(target) or ("://" in target and not target.startswith("sqlite:///")):
            self.engine = _postgres_engine(target)
        else:
            self.path = Path(target.removeprefix("sqlite:///")).expanduser()
            self.engine = _sqlite_engine(Path(os.path.realpath(self.path)))
        self.name = without_passwords(target)
        # The files that an output must never overwrite.
        self.files = [f"{self.path}{suffix}" for suffix in ("", "-wal", "-shm") if self.path]

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Open a transaction that sees one consistent state of the database."""
        with self._detecting_unlocked_writes(), self._connected() as connection:
            begin = "BEGIN" if self.path else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY"
            connection.exec_driver_sql(begin)
            yield connection

    @contextmanager
    def writing(self, creating: bool = False, commit: bool = True) -> Iterator[Connection]:
        """Open a transaction that takes the write lock first, so that what it reads is still true at the commit."""
        with self._connected() as connection:
            if self.path:
                if creating:
                    connection.exec_driver_sql("PRAGMA journal_mode = WAL")
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")
                connection.exec_driver_sql(f"SET LOCAL lock_timeout = {int(lock_timeout() * 1000)}")
                lock = f"SELECT pg_advisory_xact_lock({_CREATION_LOCK})"
                connection.exec_driver_sql(
                    lock if creating else f"LOCK TABLE {self._log_name}_events IN EXCLUSIVE MODE"
                )
            yield connection
            if commit:
                connection.commit()

    @contextmanager
    def _detecting_unlocked_writes(self) -> Iterator[None]:
        """Raise StoreError if the file changes during a read that takes no locks, since that voids what was read."""
        real_path = Path(os.path.realpath(self.path)) if self.path else None
        if real_path is None or not _reads_without_locks(real_path):
            yield
            return
        modified = os.stat(real_path).st_mtime_ns
        try:
            yield
        finally:
            if modified and os.stat(real_path).st_mtime_ns != modified:
                raise StoreError(f"The {self._log_name} {self.name} was written to while it was read; run this again.")

    @contextmanager
    def _connected(self) -> Iterator[Connection]:
        """Open a connection, and turn the database's errors into StoreErrors that say what to do."""
        connected = False
        try:
            with self.engine.connect() as connection:
                connected = True
                yield connection
        except Exception as error:
            # The recorder and COPY use the driver directly, so its errors can arrive unwrapped.
            is_from_psycopg = type(error).__module__.startswith("psycopg")
            if not (isinstance(error, SQLAlchemyError | sqlite3.Error) or is_from_psycopg):
                raise
            original = getattr(error, "orig", None) or error
            code, detail = _code_of(original, connected), without_passwords(str(original).strip().split("\n")[0])
            cause = next((known for known in _CAUSES if code.startswith(known.codes)), _UNKNOWN_CAUSE)
            message = cause.message.format(detail.rstrip("."), log=self._log_name)
            raise cause.error(f"The {self._log_name} {self.name} {message}.") from None

    def close(self) -> None:
        """Close every connection."""
        self.engine.dispose()


def create_file(path: Path, create_tables: Callable[[Database], None]) -> None:
    """Create a SQLite file. It appears whole, so that a kill or a second writer never finds half of it."""
    temporary = path.with_name(f".{path.name}.{uuid.uuid4().hex}")
    database = Database(str(temporary))
    try:
        temporary.touch()
        create_tables(database)
        database.close()
        try:
            os.link(temporary, path)
        except FileExistsError:
            pass  # another writer was first
        except OSError:
            if not path.exists():  # a file system without hard links
                temporary.rename(path)
    except OSError as error:
        raise StoreError(f"The file {path} cannot be created: {error.strerror}.") from None
    finally:
        database.close()
        for suffix in ("", "-wal", "-shm"):
            with suppress(OSError):
                os.unlink(f"{temporary}{suffix}")


def _is_read_only(path: Path) -> bool:
    return path.exists() and not (os.access(path, os.W_OK) and os.access(path.parent, os.W_OK))


def _reads_without_locks(path: Path) -> bool:
    """Return whether a read must do without locks, which need a write-ahead log that this user cannot create."""
    return _is_read_only(path) and not os.path.exists(f"{path}-wal")


def _open_mode(path: Path) -> str:
    if _reads_without_locks(path):
        return "ro&immutable=1"
    return "ro" if _is_read_only(path) else "rw"


def file_uri(path: PurePath) -> str:
    """Return a file's URI for SQLite, which refuses a host, so the server of a UNC path goes into the URI's path."""
    return re.sub(r"^file://(?!/)", "file:////", path.as_uri())


def _sqlite_engine(path: Path) -> Engine:
    """Return an engine for a file. `path` must not be a symlink, since the write-ahead log lies beside the target."""

    def connect() -> sqlite3.Connection:
        connection = sqlite3.connect(
            f"{file_uri(path)}?mode={_open_mode(path)}",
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
        except UnicodeDecodeError:  # SQLite's complaint quotes the damaged bytes
            connection.close()
            raise StoreError(f"The file {path} is damaged; restore it from an export.") from None
        return connection

    if _is_read_only(path):
        return create_engine("sqlite://", creator=connect, poolclass=NullPool)
    return create_engine("sqlite://", creator=connect, poolclass=QueuePool, max_overflow=-1)


def _postgres_engine(target: str) -> Engine:
    """Return an engine for a server. libpq itself reads the target, so whatever psql accepts is accepted."""
    problem = (
        "The ledger's URL must look like postgresql://USER:PASSWORD@HOST/DATABASE, with any @ in it written as %40."
    )
    try:
        import psycopg
        from psycopg.conninfo import conninfo_to_dict
    except ImportError:
        raise InvalidInput("PostgreSQL needs the `postgres` extra; install occledger with [postgres].") from None
    try:
        settings: dict[str, Any] = {
            "connect_timeout": 10,
            **conninfo_to_dict(re.sub(r"^(postgres(?:ql)?)\+\w+:", r"\1:", target)),
        }
    except (psycopg.Error, ValueError):
        raise InvalidInput(problem) from None
    if "@" in str(settings.get("host", "")).lstrip("@"):
        raise InvalidInput(problem)
    # Prepared statements do not survive a pooler such as PgBouncer, which hands each transaction another connection.
    connect = partial(psycopg.connect, **settings, prepare_threshold=None)
    return create_engine("postgresql+psycopg://", creator=connect, pool_pre_ping=True, pool_size=10)


def has_tables_as_defined(connection: Connection, tables: MetaData) -> bool:
    """Return whether the database has each of these tables, with the same columns."""
    inspector = inspect(connection)
    for table in tables.sorted_tables:
        if not inspector.has_table(table.name):
            return False
        if [column["name"] for column in inspector.get_columns(table.name)] != table.columns.keys():
            return False
    return True


def insert_rows(connection: Connection, table: Table, rows: Sequence[tuple[Any, ...]]) -> None:
    """Insert rows through the driver's bulk path. Compiling parameters row by row would take longer than the fold."""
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
    """Split keys into lists that are short enough for one IN clause."""
    all_keys = list(keys)
    return (all_keys[start : start + 10_000] for start in range(0, len(all_keys), 10_000))
