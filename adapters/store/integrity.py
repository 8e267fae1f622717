"""Verifies the chain, the guards and the read models, and checks a checkpoint."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from sqlalchemy import Connection, Table, inspect, select

from occledger.adapters.eventlog.guards import missing_guards
from occledger.adapters.store import schema, watch
from occledger.adapters.store.format import BrokenEvent
from occledger.adapters.store.queries import LedgerQueries
from occledger.adapters.store.replay import replay, tables_of
from occledger.adapters.system.workers import few_collections
from occledger.domain.errors import InvalidInput, quoted
from occledger.domain.reports.trail import Problem, Verification

_CHECKPOINT = re.compile(r"([0-9]{1,15}):([0-9a-f]{32,64})")


def checkpoint(queries: LedgerQueries) -> str:
    """Only a chain that holds is worth vouching for."""
    position = sum(1 for _ in queries.verified_log())
    return f"{position}:{queries.hash_at(position)[:32]}"


def parse_checkpoint(kept: str | None) -> re.Match[str] | None:
    given = _CHECKPOINT.fullmatch(kept.strip().lower()) if kept is not None else None
    if kept is not None and not given:
        raise InvalidInput(f"{quoted(kept)} is not a checkpoint; give the value that `occledger checkpoint` printed.")
    return given


def against_checkpoint(given: re.Match[str] | None, head: int, hash_at: Callable[[int], str]) -> Iterator[Problem]:
    if given and (position := int(given[1])) > head:
        message = f"The checkpoint is at position {position}, but the log ends at {head}."
        yield Problem(code="log_truncated", position=head + 1, message=message)
    elif given and not hash_at(position).startswith(given[2]):
        message = f"The log up to position {position} is not the one that the checkpoint was taken of."
        yield Problem(code="checkpoint_mismatch", position=position, message=message)


def verify(queries: LedgerQueries, kept: str | None) -> Verification:
    given = parse_checkpoint(kept)
    head = queries.head()
    problems: list[Problem] = []
    expected: dict[Table, Counter[tuple[Any, ...]]] = {table: Counter() for table in schema.read_models.sorted_tables}
    try:
        with few_collections():
            for models in replay(queries):
                for table, rows in tables_of(models):
                    expected[table].update(rows)
            problems += _compare(queries, expected, head)
    except BrokenEvent as broken:
        message = f"The event at position {broken.position} {broken.problem}."
        problems.append(Problem(code=broken.code, position=broken.position, message=message))
    if not problems and (reason := watch.why_untrusted(queries.connection)):
        problems.append(Problem(code="read_model_differs", position=None, message=reason))
    problems += against_checkpoint(given, head, queries.hash_at)
    problems += damaged_pages(queries.connection)
    problems += missing_guards(queries.connection, "ledger")
    return Verification(
        position=head, ok=not problems, checkpoint=given[0] if given else None, problems=tuple(problems)
    )


def damaged_pages(connection: Connection) -> Iterator[Problem]:
    """A replay reads whole tables, so it would miss a damaged index, through which queries look rows up."""
    if connection.dialect.name == "sqlite":
        found = connection.exec_driver_sql("PRAGMA integrity_check(1)").scalar()
        if found != "ok":
            message = f"The database file is damaged ({' '.join(str(found).split())}); export it, and import that anew."
            yield Problem(code="file_damaged", position=None, message=message)


def _compare(queries: LedgerQueries, expected: dict[Table, Counter[tuple[Any, ...]]], head: int) -> Iterator[Problem]:
    for table, rows in expected.items():
        if not inspect(queries.connection).has_table(table.name):
            yield Problem(code="read_model_differs", position=None, message=f"The table {table.name} is missing.")
            continue
        rows.subtract(map(tuple, queries.connection.execute(select(table))))
        wrong = [row for row, count in rows.items() if count]
        position = min((row[0] for row in wrong), default=None) if table is schema.memo_events else None
        if position is not None and position > head:
            message = f"The read models know of position {position}, but the log ends at {head}."
            yield Problem(code="log_truncated", position=head + 1, message=message)
            return
        if wrong:
            message = f"The table {table.name} differs from the events at {wrong[0][0]}; run `occledger rebuild`."
            yield Problem(code="read_model_differs", position=position, message=message)
