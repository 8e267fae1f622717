"""Reads the plain table, whose columns are date, account, symbol, action and contracts, under any usual name."""

import re
from collections.abc import Iterator
from itertools import islice

from occledger.adapters.activity.layout import flag_unread_exercise
from occledger.adapters.activity.rows import FileFormat, RawActivity, RawRow
from occledger.adapters.files.sections import column_key
from occledger.adapters.files.tables import Table
from occledger.domain.errors import InvalidInput, quoted
from occledger.domain.settlement.activity import ActivityType

# The first name that a file has wins.
COLUMNS = {
    "date": "exercisedate assignmentdate date activitydate tradedate transactiondate eventdate asofdate datetime day",
    "account": "account accountid accountnumber accountno acct acctno acctid acctnumber accountname portfolio",
    "symbol": (
        "optionsymbol contractsymbol osisymbol occsymbol osi symbol contract option optionroot root rootsymbol "
        "instrument ticker"
    ),
    "action": "action activity activitytype transactiontype event eventtype transaction exerciseassignment type",
    "contracts": "contracts numberofcontracts numcontracts noofcontracts contractcount quantity qty lots count",
    "right": "right putcall callput callorput putorcall cp pc optiontype type",
    "strike": "strike strikeprice exerciseprice",
    "expiration": "expiration expirationdate expiry expirydate expdate exp maturity",
}
_ACTIONS: dict[str, ActivityType] = {
    **dict.fromkeys(("exercise", "exercised", "exercises", "ex", "exer", "exc", "e", "optionexercise"), "exercise"),
    **dict.fromkeys(
        ("assignment", "assigned", "assignments", "assign", "asgn", "asn", "a", "optionassignment"), "assignment"
    ),
}
_TRADES = ("buy", "sell", "bought", "sold", "buytoopen", "buytoclose", "selltoopen", "selltoclose")
_OTHER_ACTIONS = frozenset((*_TRADES, "expired", "expiration", "expiry", "dividend", "interest", "fee"))
# A cell such as "Cancelled", under a status or any other spare column, says that the exercise may not have happened.
_UNDONE = re.compile(r"\s*(?:cancel|reject|void|revers|fail|withdrawn|deleted|busted)", re.I)


def _find_columns(keys: list[str]) -> dict[str, int]:
    """Return the place of each column that the header has. No place serves for two columns."""
    found: dict[str, int] = {}
    for column, names in COLUMNS.items():
        free = [name for name in names.split() if name in keys and keys.index(name) not in found.values()]
        if free:
            found[column] = keys.index(free[0])
    return found


def looks_plain(keys: list[str]) -> bool:
    """Return whether a header has most of the columns, so that the error can name the one that is missing."""
    return len(_find_columns(keys).keys() & {"date", "account", "symbol", "action", "contracts"}) >= 3


def is_plain(keys: list[str]) -> bool:
    """Return whether a header has every column that a plain table needs."""
    return _find_columns(keys).keys() >= {"date", "symbol", "action", "contracts"}


def is_unknown_broker_export(table: Table) -> bool:
    """Return whether a table with the plain columns is really some broker's export.

    An export shows itself by its columns of money, and by having none of the plain table's actions.
    """
    action = _find_columns(table.keys).get("action")
    if action is None or not any(re.search("amount|commission|fees|proceeds", key) for key in table.keys):
        return False
    actions = {column_key(cells[action]) for _, cells, _ in islice(table.records(), 5000)}
    return actions.isdisjoint(_ACTIONS) and bool(actions - _OTHER_ACTIONS)


def _checked_columns(table: Table) -> dict[str, int]:
    """Return the places of the columns. Raise `InvalidInput` if one is missing or stands twice."""
    columns = _find_columns(table.keys)
    header = f"The header on line {table.header_line} of {table.file.name}"
    for name in ("date", "symbol", "action", "contracts"):
        if name not in columns:
            raise InvalidInput(f"{header} has no {name} column.")
    for place in columns.values():
        if table.keys.count(table.keys[place]) > 1:
            raise InvalidInput(f"{header} has two {quoted(table.header[place])} columns.")
    return columns


def _plain_rows(table: Table, columns: dict[str, int]) -> Iterator[RawRow]:
    date_at, symbol_at, action_at, contracts_at = (columns[name] for name in ("date", "symbol", "action", "contracts"))
    account_at = columns.get("account")
    has_parts = columns.keys() >= {"right", "strike", "expiration"}
    spare_places = [place for place in range(len(table.keys)) if place not in columns.values()]
    for section, (line, cells, problem) in table.every_row(table.has_same_columns):
        if not section.is_read:
            if section.sheet == table.sheet:
                yield flag_unread_exercise(line, "", cells, problem)
            continue
        if section.keys != table.keys:
            cells = [cells[place] for place in table.order_of(section)]
        account = "" if account_at is None else cells[account_at]
        action, error = _ACTIONS.get(cells[action_at]), None
        if action is None:
            key = column_key(cells[action_at])
            # A trade, a dividend or a repeat of the header is passed over.
            if not problem and (key in _OTHER_ACTIONS or list(map(column_key, cells)) == table.keys):
                yield flag_unread_exercise(line, account, cells)
                continue
            action = _ACTIONS.get(key)
            if action is None:
                error = f"The action {quoted(cells[action_at])} is neither exercise nor assignment."
        parts = None
        if has_parts and cells[columns["strike"]].strip():
            parts = cells[columns["right"]], cells[columns["strike"]], cells[columns["expiration"]]
        row = RawActivity(line, account, cells[date_at], cells[symbol_at], action, cells[contracts_at], parts, error)
        if problem:
            row = row.garbled_because(problem)
        for place in spare_places:
            if not row.error and _UNDONE.match(cells[place]):
                mark = quoted(cells[place].strip())
                row = row.reversed_because(
                    f"The row is marked {mark}; leave it out, or remove the mark.", was_reversed=True
                )
        yield row


def plain_format(table: Table) -> FileFormat:
    """Return the format of a plain table. Raise `InvalidInput` if a column is missing or stands twice."""
    columns = _checked_columns(table)
    return FileFormat(
        name="plain table",
        rows=lambda: _plain_rows(table, columns),
        is_broker=False,
        decimal_comma=table.delimiter == ";",
        notes=() if "account" in columns else ("The file has no account column.",),
        month_first=False,
    )
