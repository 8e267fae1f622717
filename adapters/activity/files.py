"""Recognises an activity file's format and streams its rows."""

import re
from collections.abc import Iterator

from occledger.adapters.activity.brokers import broker_format, looks_like_a_broker
from occledger.adapters.activity.feeds import alpaca_format, flex_format
from occledger.adapters.activity.plain import looks_plain, plain_format
from occledger.adapters.activity.rows import Format, activity_of
from occledger.adapters.files.days import Days
from occledger.adapters.files.tables import Table, UserFile
from occledger.domain.errors import InvalidInput
from occledger.domain.settlement.activity import Activity


class ActivityFile:
    def __init__(self, file: UserFile, date_order: str | None = None) -> None:
        self.format = _format_of(file)
        self.passed_over = 0
        self._days = Days(date_order, self._every_date)

    @property
    def notes(self) -> tuple[str, ...]:
        note = None if self.format.is_broker else self._days.note
        return (*self.format.notes, note) if note else self.format.notes

    def __iter__(self) -> Iterator[Activity]:
        days, format = self._days, self.format
        for raw in format.rows():
            if raw is None:
                self.passed_over += 1
            else:
                yield activity_of(raw, days, format)

    def _every_date(self) -> Iterator[tuple[int, str]]:
        for raw in filter(None, self.format.rows()):
            yield raw.line, raw.date
            if raw.parts:
                yield raw.line, raw.parts[2]


def _format_of(file: UserFile) -> Format:
    opening = "" if file.head.startswith(b"PK") else file.head.decode(file.encoding, "ignore").lstrip()
    if opening.startswith("<"):
        return flex_format(file)
    if re.match(r'\[\s*[\]{\[]|\{\s*"', opening):
        return alpaca_format(file)
    wanted = "the columns date, symbol, action and contracts, and is not a known broker's file"
    table = Table(file, lambda keys: looks_like_a_broker(keys) or looks_plain(keys), wanted)
    if table.other_sheets:
        raise InvalidInput(
            f"The workbook has activity on more than one sheet ({table.sheet}, {table.other_sheets[0]}); keep one."
        )
    return broker_format(table) or plain_format(table)
