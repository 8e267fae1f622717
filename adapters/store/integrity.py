"""Verifies the chain, the guards and the read models, and checks a checkpoint."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from sqlalchemy import Table, inspect, select

from occledger.adapters.store import schema
from occledger.adapters.store.replay import replay, tables_of
from occledger.adapters.store.seal import BrokenEvent
from occledger.adapters.store.snapshot import Snapshot
from occledger.adapters.system.workers import few_collections
from occledger.domain.errors import InvalidInput, quoted
from occledger.domain.reports.trail import Problem, Verification

_CHECKPOINT = re.compile(r"([0-9]{1,15}):([0-9a-f]{32,64})")


def checkpoint(snapshot: Snapshot) -> str:
    """Only a chain that holds is worth vouching for."""
    position = sum(1 for _ in snapshot.verified_log())
    return f"{position}:{snapshot.hash_at(position)[:32]}"


def verify(snapshot: Snapshot, kept: str | None) -> Verification:
    given = _CHECKPOINT.fullmatch(kept.strip().lower()) if kept is not None else None
    if kept is not None and not given:
        raise InvalidInput(f"{quoted(kept)} is not a checkpoint; give the value that `occledger checkpoint` printed.")
    head = snapshot.head()
    problems: list[Problem] = []
    expected: dict[Table, Counter[tuple[Any, ...]]] = {table: Counter() for table in schema.read_models.sorted_tables}
    try:
        with few_collections():
            for models in replay(snapshot):
                for table, rows in tables_of(models):
                    expected[table].update(rows)
            problems += _compare(snapshot, expected, head)
    except BrokenEvent as broken:
        message = f"The event at position {broken.position} {broken.problem}."
        problems.append(Problem(code=broken.code, position=broken.position, message=message))
    if given and (position := int(given[1])) > head:
        message = f"The checkpoint is at position {position}, but the log ends at {head}."
        problems.append(Problem(code="log_truncated", position=head + 1, message=message))
    elif given and not snapshot.hash_at(position).startswith(given[2]):
        message = f"The log up to position {position} is not the one that the checkpoint was taken of."
        problems.append(Problem(code="checkpoint_mismatch", position=position, message=message))
    dialect = snapshot.connection.dialect.name
    in_place = set(snapshot.connection.exec_driver_sql(schema.GUARDS_IN_PLACE[dialect]).scalars())
    if absent := sorted(schema.GUARDS[dialect].keys() - in_place):
        message = f"The database no longer refuses changes to events: {', '.join(absent)} is gone or disabled."
        problems.append(Problem(code="guard_missing", position=None, message=message))
    return Verification(
        position=head, ok=not problems, checkpoint=given[0] if given else None, problems=tuple(problems)
    )


def _compare(snapshot: Snapshot, expected: dict[Table, Counter[tuple[Any, ...]]], head: int) -> Iterator[Problem]:
    for table, rows in expected.items():
        if not inspect(snapshot.connection).has_table(table.name):
            yield Problem(code="read_model_differs", position=None, message=f"The table {table.name} is missing.")
            continue
        rows.subtract(map(tuple, snapshot.connection.execute(select(table))))
        wrong = [row for row, count in rows.items() if count]
        position = min((row[0] for row in wrong), default=None) if table is schema.memo_events else None
        if position is not None and position > head:
            message = f"The read models know of position {position}, but the log ends at {head}."
            yield Problem(code="log_truncated", position=head + 1, message=message)
            return
        if wrong:
            message = f"The table {table.name} differs from the events at {wrong[0][0]}; run `occledger rebuild`."
            yield Problem(code="read_model_differs", position=position, message=message)
