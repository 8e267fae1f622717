"""An export's rows, and their text as Schwab's CSV, Interactive Brokers' Flex XML, Alpaca's JSON or a plain table."""

import json
from dataclasses import dataclass, field, replace
from datetime import date, datetime

from tests.market.broker.accounts import MASKS
from tests.market.broker.exercises import Exercise, Name, Series
from tests.market.broker.market import trading_day

SCHWAB, FLEX, ALPACA, TABLE = "Schwab", "Flex", "Alpaca", "table"
# Only these layouts have every row of their days, and so can show that one has gone.
STATEMENTS = (SCHWAB, FLEX)


@dataclass(frozen=True)
class Row:
    """An exercise as a file has it, on a line for each lot. A negative lot reverses another."""

    account: str
    day: date
    series: Series
    action: str
    lots: tuple
    trade_id: int
    exercise: Exercise = field(compare=False)

    @classmethod
    def of(cls, exercise, trade_id):
        """The row that is right."""
        series, lots = exercise.contracts_on(exercise.day)
        return cls(exercise.account, exercise.day, series, exercise.action, lots, trade_id, exercise)

    @property
    def name(self):
        return Name(self.account, self.day, self.series.osi.replace(" ", ""), self.action)


@dataclass(frozen=True)
class Export:
    """One file. Its rows have their true accounts, and `spellings` says how the file writes each one."""

    layout: str
    spellings: dict
    first: date
    last: date
    issued: datetime
    rows: tuple
    as_account: str | None = None

    @classmethod
    def of(cls, layout, accounts, first, last, issued, rows):
        """An export that spells its accounts as that layout usually does."""
        rows = sorted((row for row in rows if row.account in accounts and first <= row.day <= last), key=_by_day)
        if layout == SCHWAB:
            (account,) = accounts
            return cls(layout, {account: MASKS[account]}, first, last, issued, tuple(rows), account)
        as_account = accounts[0] if layout == ALPACA else None
        return cls(layout, {account: account for account in accounts}, first, last, issued, tuple(rows), as_account)

    @property
    def booked_rows(self):
        """The rows, under the accounts that the book is given for them."""
        return [replace(row, account=self.as_account or self.spellings[row.account]) for row in self.rows]

    @property
    def file_name(self):
        suffix = {FLEX: "xml", ALPACA: "json"}.get(self.layout, "csv")
        return f"{self.layout.lower()}-{self.issued:%m%d-%H%M}.{suffix}"

    @property
    def text(self):
        lines = {SCHWAB: _schwab, FLEX: _flex, ALPACA: _alpaca, TABLE: _table}[self.layout](self)
        return "\n".join(lines) + "\n"


def _by_day(row):
    return row.day


def _schwab(export):
    """The newest row comes first. Only the title has the account, and nothing states the period."""
    (mask,) = export.spellings.values()
    yield f'"Transactions for account {mask} as of {export.issued:%m/%d/%Y %H:%M:%S} ET"'
    yield '"Date","Action","Symbol","Description","Quantity","Price","Fees & Comm","Amount"'
    for row in reversed(export.rows):
        root, expiration, right, strike = row.series
        day = f"{trading_day(row.day):%m/%d/%Y} as of {row.day:%m/%d/%Y}"
        action, sign = ("Assigned", 1) if row.action == "assignment" else ("Exchange or Exercise", -1)
        symbol = f"{root} {expiration:%m/%d/%Y} {strike:.2f} {right}"
        description = f"{'CALL' if right == 'C' else 'PUT'} {root} ${strike} EXP {expiration:%m/%d/%y}"
        for lot in row.lots:
            yield f'"{day}","{action}","{symbol}","{description}","{lot * sign}","","",""'


def _flex(export):
    """A statement for each account states its period, and each line has a trade id."""
    yield '<FlexQueryResponse queryName="Exercises" type="AF"><FlexStatements>'
    for account, spelling in export.spellings.items():
        yield (
            f'<FlexStatement accountId="{spelling}" fromDate="{export.first:%Y%m%d}" toDate="{export.last:%Y%m%d}" '
            f'whenGenerated="{export.issued:%Y%m%d;%H%M%S}"><OptionEAE>'
        )
        for row in (row for row in export.rows if row.account == account):
            sign = 1 if row.action == "assignment" else -1
            for place, lot in enumerate(row.lots):
                yield (
                    f'<OptionEAE accountId="{spelling}" assetCategory="OPT" symbol="{row.series.osi}" '
                    f'date="{row.day:%Y%m%d}" transactionType="{row.action.title()}" quantity="{lot * sign}" '
                    f'tradeID="{row.trade_id + place}" />'
                )
        yield "</OptionEAE></FlexStatement>"
    yield "</FlexStatements></FlexQueryResponse>"


def _alpaca(export):
    """A page of the API names no account, and each item has an id."""
    items = [
        {
            "id": f"{row.day:%Y%m%d}::{row.trade_id + place}",
            "activity_type": "OPASN" if row.action == "assignment" else "OPEXC",
            "date": str(row.day),
            "symbol": row.name.symbol,
            "qty": str(lot if row.action == "assignment" else -lot),
            "status": "executed",
        }
        for row in export.rows
        for place, lot in enumerate(row.lots)
    ]
    yield json.dumps(items)


def _table(export):
    yield "date,account,symbol,action,contracts"
    for row in export.booked_rows:
        for lot in row.lots:
            yield f"{row.day},{row.account},{row.series.osi},{row.action},{lot}"
