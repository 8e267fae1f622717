"""Verifies a log, and takes the checkpoints that it can later be verified against.

A hash chain cannot show that its last events were cut off, or that all of it was rewritten. A checkpoint, such as
`4:9f2c...`, is a position with the start of its hash. Stored somewhere else, it reveals both.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import Connection

from occledger.adapters.eventlog.guards import missing_guards
from occledger.adapters.eventlog.log import EventLog
from occledger.adapters.eventlog.sealing import BrokenEvent
from occledger.domain.errors import InvalidInput, quoted
from occledger.domain.reports.trail import Problem

LogT = TypeVar("LogT", bound=EventLog[Any])
_CHECKPOINT = re.compile(r"([0-9]{1,15}):([0-9a-f]{32,64})")


class Checkpoint(NamedTuple):
    """A checkpoint that a user gave. `text` is the whole of it, trimmed and in lower case."""

    text: str
    position: int
    hash_prefix: str


def take_checkpoint(log: EventLog[Any]) -> str:
    """Return a checkpoint of the whole log. Raise BrokenEvent if the chain is broken, so as not to vouch for it."""
    position = sum(1 for _ in log.verified_events())
    return f"{position}:{log.hash_at(position)[:32]}"


def parse_checkpoint(text: str | None) -> Checkpoint | None:
    """Return the checkpoint in a user's text, if any was given. Raise InvalidInput if the text is not one."""
    if text is None:
        return None
    found = _CHECKPOINT.fullmatch(text.strip().lower())
    if not found:
        raise InvalidInput(f"{quoted(text)} is not a checkpoint; give the value that `occledger checkpoint` printed.")
    return Checkpoint(found[0], int(found[1]), found[2])


def find_problems(
    log: LogT, checkpoint: Checkpoint | None, check_read_models: Callable[[LogT], Iterable[Problem]]
) -> list[Problem]:
    """Return what is wrong with a log's chain, its read models, its file and its guards.

    `check_read_models` replays the log through a `Chain`, and compares the result with the stored read models.
    """
    problems: list[Problem] = []
    try:
        problems += check_read_models(log)
    except BrokenEvent as broken:
        message = f"The {log.format.wording.event} at position {broken.position} {broken.problem}."
        problems.append(Problem(code=broken.code, position=broken.position, message=message))
    if checkpoint:
        problems += _checkpoint_problems(log, checkpoint)
    problems += _file_problems(log.connection)
    problems += missing_guards(log.connection, log.format.name)
    return problems


def _checkpoint_problems(log: EventLog[Any], checkpoint: Checkpoint) -> Iterator[Problem]:
    head, position = log.head(), checkpoint.position
    if position > head:
        message = f"The checkpoint is at position {position}, but the log ends at {head}."
        yield Problem(code="log_truncated", position=head + 1, message=message)
    elif not log.hash_at(position).startswith(checkpoint.hash_prefix):
        message = f"The log up to position {position} is not the one that the checkpoint was taken of."
        yield Problem(code="checkpoint_mismatch", position=position, message=message)


def _file_problems(connection: Connection) -> Iterator[Problem]:
    """Run SQLite's check of its file. A replay reads whole tables, so it would miss a damaged index."""
    if connection.dialect.name == "sqlite":
        found = connection.exec_driver_sql("PRAGMA integrity_check(1)").scalar()
        if found != "ok":
            message = f"The database file is damaged ({' '.join(str(found).split())}); export it, and import that anew."
            yield Problem(code="file_damaged", position=None, message=message)
