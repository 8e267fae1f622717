"""Ends a run at a chosen moment, as a kill would. Nothing here knows how the book is built."""

import os
from contextlib import contextmanager, suppress
from pathlib import Path
from unittest.mock import patch

from sqlalchemy import Engine, event


class Killed(BaseException):
    """Like a signal, it is no error that the product would handle."""


@contextmanager
def before_commit(number):
    """Kills the run just before it commits its first, second or later write. The list that it gives says if it did."""
    kills, writes, commits = [], set(), []

    def note_write(connection, cursor, statement, *details):
        if statement.lstrip().upper().startswith(("INSERT", "UPDATE", "DELETE")):
            writes.add(connection)

    def kill(connection):
        if connection in writes:
            writes.remove(connection)
            commits.append(connection)
            if len(commits) == number:
                kills.append("killed before a commit")
                # The database does this when a process dies.
                connection.connection.dbapi_connection.rollback()
                raise Killed

    listeners = [(Engine, "before_cursor_execute", note_write), (Engine, "commit", kill)]
    for listener in listeners:
        event.listen(*listener)
    try:
        with suppress(Killed):
            yield kills
    finally:
        for listener in listeners:
            event.remove(*listener)


@contextmanager
def before_output(output):
    """Kills the run just before its output would appear. The list that it gives says if it did."""
    kills, replace = [], os.replace

    def kill(source, target, **options):
        if Path(target).name == output.name:
            kills.append("killed before the output")
            raise Killed
        replace(source, target, **options)

    with patch("os.replace", kill), suppress(Killed):
        yield kills
