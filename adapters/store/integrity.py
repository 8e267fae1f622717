"""Checks the ledger's read models against a replay of its log."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from sqlalchemy import Table, inspect, select

from occledger.adapters.store import schema, watch
from occledger.adapters.store.queries import LedgerQueries
from occledger.adapters.store.replay import replay, rows_by_table
from occledger.adapters.system.workers import few_collections
from occledger.domain.reports.trail import Problem

RowCounts = Counter[tuple[Any, ...]]


def check_read_models(queries: LedgerQueries) -> list[Problem]:
    """Return how the read models differ from the events. Raise BrokenEvent if the events cannot be replayed."""
    # `memo_events` comes first, since it shows a truncated log, which makes the others differ too.
    tables = schema.memo_events, *schema.read_models.sorted_tables
    expected: dict[Table, RowCounts] = {table: Counter() for table in tables}
    with few_collections():
        for models in replay(queries):
            for table, rows in rows_by_table(models):
                expected[table].update(rows)
        problems = list(_differences(queries, expected))
    if not problems and (reason := watch.why_untrusted(queries.connection)):
        problems.append(Problem(code="read_model_differs", position=None, message=reason))
    return problems


def _differences(queries: LedgerQueries, expected: dict[Table, RowCounts]) -> Iterator[Problem]:
    head = queries.head()
    for table, row_counts in expected.items():
        if not inspect(queries.connection).has_table(table.name):
            yield Problem(code="read_model_differs", position=None, message=f"The table {table.name} is missing.")
            continue
        row_counts.subtract(map(tuple, queries.connection.execute(select(table))))
        wrong_rows = [row for row, count in row_counts.items() if count]
        if not wrong_rows:
            continue
        position = min(row[0] for row in wrong_rows) if table is schema.memo_events else None
        if position is not None and position > head:
            message = f"The read models know of position {position}, but the log ends at {head}."
            yield Problem(code="log_truncated", position=head + 1, message=message)
            return
        message = f"The table {table.name} differs from the events at {wrong_rows[0][0]}; run `occledger rebuild`."
        yield Problem(code="read_model_differs", position=position, message=message)
