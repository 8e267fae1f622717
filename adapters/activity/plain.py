"""The plain table: date, account, symbol, action and contracts, under any of their usual names."""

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


def _find(keys: list[str]) -> dict[str, int]:
    found: dict[str, int] = {}
    for column, names in COLUMNS.items():
        free = [name for name in names.split() if name in keys and keys.index(name) not in found.values()]
        if free:
            found[column] = keys.index(free[0])
    return found


def looks_plain(keys: list[str]) -> bool:
    """Most of the columns are enough, so that the error can name the one that is missing."""
    return len(_find(keys).keys() & {"date", "account", "symbol", "action", "contracts"}) >= 3


def is_plain(keys: list[str]) -> bool:
    return _find(keys).keys() >= {"date", "symbol", "action", "contracts"}


def is_unknown_broker_export(table: Table) -> bool:
    """Some broker's export can have our columns too. It shows itself by its money, and by actions that are not ours."""
    action = _find(table.keys).get("action")
    if action is None or not any(re.search("amount|commission|fees|proceeds", key) for key in table.keys):
        return False
    actions = {column_key(cells[action]) for _, cells, _ in islice(table.records(), 5000)}
    return actions.isdisjoint(_ACTIONS) and bool(actions - _OTHER_ACTIONS)


def plain_format(table: Table) -> FileFormat:
    columns = _find(table.keys)
    if missing := [name for name in ("date", "symbol", "action", "contracts") if name not in columns]:
        raise InvalidInput(f"The header on line {table.header_line} of {table.file.name} has no {missing[0]} column.")
    if twice := [table.header[index] for index in columns.values() if table.keys.count(table.keys[index]) > 1]:
        raise InvalidInput(
            f"The header on line {table.header_line} of {table.file.name} has two {quoted(twice[0])} columns."
        )
    day, symbol, action, contracts = (columns[name] for name in ("date", "symbol", "action", "contracts"))
    account = columns.get("account")
    parts = [columns[name] for name in ("right", "strike", "expiration") if name in columns]
    spare = [place for place in range(len(table.keys)) if place not in columns.values()]

    def rows() -> Iterator[RawRow]:
        for section, (line, cells, problem) in table.every_row(table.has_same_columns):
            if not section.is_read:
                if section.sheet == table.sheet:
                    yield flag_unread_exercise(line, "", cells, problem)
                continue
            if section.keys != table.keys:
                cells = [cells[place] for place in table.order_of(section)]
            act = _ACTIONS.get(cells[action])
            if act is None:
                key = column_key(cells[action])
                if not problem and (key in _OTHER_ACTIONS or list(map(column_key, cells)) == table.keys):
                    yield flag_unread_exercise(line, "" if account is None else cells[account], cells)
                    continue
                act = _ACTIONS.get(key)
                problem = problem or (
                    None if act else f"The action {quoted(cells[action])} is neither exercise nor assignment."
                )
            for place in spare:
                if not problem and _UNDONE.match(cells[place]):
                    problem = f"The row is marked {quoted(cells[place].strip())}; leave it out, or remove the mark."
            split = (
                (cells[parts[0]], cells[parts[1]], cells[parts[2]])
                if len(parts) == 3 and cells[parts[1]].strip()
                else None
            )
            yield RawActivity(
                line,
                "" if account is None else cells[account],
                cells[day],
                cells[symbol],
                act,
                cells[contracts],
                split,
                problem,
            )

    notes = ("The file has no account column.",) if account is None else ()
    return FileFormat(
        "plain table", rows, is_broker=False, decimal_comma=table.delimiter == ";", notes=notes, month_first=False
    )
