"""The CSV exports of tastytrade, Schwab and Fidelity. Only the row that removes the option counts."""

import re
from collections.abc import Callable, Iterator

from occledger.adapters.activity.rows import Format, Raw
from occledger.adapters.files.tables import Table
from occledger.domain.settlement.activity import Action

Cells = dict[str, str]
# The action, the date of the exercise, and any warning.
Told = tuple[Action, str, str | None] | None
_FIDELITY = re.compile(
    r"(ASSIGNED|EXERCISED)\b(?: as of ([A-Za-z]{3}[- ][0-9]{1,2},?[- ][0-9]{2,4}|[0-9/-]{6,10}))?", re.I
)
_ACCOUNT_IN_TITLE = re.compile(r"for account (.{1,80}?)(?: as of |$)", re.I)


def _action(word: str) -> Action:
    return "assignment" if word.lower().startswith("assign") else "exercise"


def _tastytrade(cells: Cells) -> Told:
    kind = cells.get("subtype", "").lower()
    if not kind and (
        removal := re.search(r"removal of .{0,80}due to (assignment|exercise)", cells.get("description", ""), re.I)
    ):
        kind = removal[1].lower()
    if kind in ("assignment", "exercise") and cells.get("instrumenttype", "").lower() != "equity":
        return _action(kind), cells["date"], None
    return None


def _schwab(cells: Cells) -> Told:
    action = cells["action"].lower()
    # The same action also covers exchanges of stock, whose symbol is a bare ticker or CUSIP.
    if action == "assigned" or (
        action == "exchange or exercise" and not re.fullmatch(r"[A-Z0-9./]{1,9}", cells["symbol"])
    ):
        return _action(action), re.split(r" as of ", cells["date"], flags=re.I)[-1], None
    return None


def _fidelity(cells: Cells) -> Told:
    found = _FIDELITY.match(cells["action"])
    if not found:
        return None
    warning = None if found[2] else "The row has no `as of` date, so its posting date is taken as the exercise date."
    return _action(found[1]), found[2] or cells["rundate"], warning


_BROKERS: list[tuple[str, Callable[[set[str]], bool], Callable[[Cells], Told]]] = [
    (
        "tastytrade",
        lambda keys: {"date", "type", "instrumenttype"} <= keys and bool({"subtype", "description"} & keys),
        _tastytrade,
    ),
    ("Fidelity", lambda keys: {"rundate", "action"} <= keys, _fidelity),
    (
        "Schwab",
        lambda keys: (
            {"date", "action", "description"} <= keys and any(k.startswith(("feescom", "feesandcom")) for k in keys)
        ),
        _schwab,
    ),
]


def _broker(keys: list[str]) -> tuple[str, Callable[[Cells], Told]] | None:
    if not {"symbol", "quantity"} <= set(keys):
        return None
    return next(((name, tell) for name, fits, tell in _BROKERS if fits(set(keys))), None)


def looks_like_a_broker(keys: list[str]) -> bool:
    return _broker(keys) is not None


def broker_format(table: Table) -> Format | None:
    if not (broker := _broker(table.keys)):
        return None
    name, tell = broker
    titled = next(
        (found[1] for record in table.above if (found := _ACCOUNT_IN_TITLE.search(" ".join(record.cells).strip()))), ""
    )

    def rows() -> Iterator[Raw | None]:
        for line, values, problem in table.records():
            cells = {
                key: "" if value.strip() == "--" else " ".join(value.split())
                for key, value in zip(table.keys, values, strict=True)
            }
            account = cells.get("accountnumber") or cells.get("account") or titled
            if told := tell(cells):
                yield Raw(line, account, told[1], cells["symbol"], told[0], cells["quantity"], None, problem, told[2])
            elif problem and re.search("assign|exercis", " ".join(values), re.I):
                yield Raw(line, account, "", cells["symbol"], None, "", None, problem)
            else:
                yield None

    return Format(name, rows)
