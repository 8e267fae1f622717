"""Throw-away files and databases for ledgers and books."""

import uuid
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.helpers import sql

_MEMORY = Path("/dev/shm")


class Databases:
    """Makes SQLite files, or databases on the PostgreSQL server that a URL names, and removes them on exit."""

    def __init__(self, postgres=None):
        self.postgres, self._created = postgres, []
        self._folder = TemporaryDirectory(prefix="occledger-", dir=_MEMORY if _MEMORY.is_dir() else None)
        self.folder = Path(self._folder.name)

    def new(self):
        """The path or URL at which a ledger or a book can be created."""
        name = f"occledger_test_{uuid.uuid4().hex}"
        if not self.postgres:
            return str(self.folder / f"{name}.db")
        sql(self.postgres, f"CREATE DATABASE {name}")
        self._created.append(name)
        return f"{self.postgres.rpartition('/')[0]}/{name}"

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        for name in self._created:
            sql(self.postgres, f"DROP DATABASE {name} WITH (FORCE)")
        self._folder.cleanup()
