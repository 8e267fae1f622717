"""Small activity files in several layouts, and short ways to look at a report."""

import io
import json

PUT = "QUAY1 240621P00030000"


def named(name, text):
    stream = io.BytesIO(text.encode())
    stream.name = name
    return stream


def plain(*rows):
    """Each row is a day of March 2024, and then any of an account, a count and a contract."""
    lines = ["date,account,symbol,action,contracts"]
    for day, *given in rows:
        account, count, symbol = (*given, *("F1", 10, PUT)[len(given) :])
        lines.append(f"2024-03-{day:02},{account},{symbol},assignment,{count}")
    return named("plain.csv", "\n".join(lines))


def schwab(issued, *rows, account="XXXX-2345"):
    """Each row is a day of March 2024, and then any of a strike, a count and an action. It spans the 14th to 28th."""
    lines = [
        f'"Transactions for account {account} as of 04/{issued:02}/2024 09:00:00 ET"',
        "Date,Action,Symbol,Description,Quantity,Price,Fees & Comm,Amount",
        *(f"03/{day}/2024,Buy to Open,ELMS 06/21/2024 5.00 C,CALL,1,$1,,-$100" for day in (14, 28)),
    ]
    for day, *given in rows:
        strike, count, action = (*given, *(30, 10, "Assigned")[len(given) :])
        lines.append(f"03/{day + 1}/2024 as of 03/{day}/2024,{action},QUAY1 06/21/2024 {strike}.00 P,PUT,{count},,,")
    return named("schwab.csv", "\n".join(lines))


def flex(first, last, *rows, account="U7"):
    """Each row is a day of March 2024, a signed count, a trade id and a strike."""
    events = "\n".join(
        f'<OptionEAE assetCategory="OPT" symbol="QUAY1 240621P000{strike}000" date="202403{day}" tradeID="{id}" '
        f'transactionType="Assignment" quantity="{count}"/>'
        for day, count, id, strike in rows
    )
    statement = f'<FlexStatement accountId="{account}" fromDate="202403{first}" toDate="202403{last}">'
    return named(
        "flex.xml",
        f"<FlexQueryResponse>{statement}<OptionEAE>\n{events}</OptionEAE></FlexStatement></FlexQueryResponse>",
    )


def alpaca(*items, day=19, status="executed"):
    """Each item is an id and a count."""
    fields = {"account_id": "F1", "activity_type": "OPASN", "date": f"2024-03-{day}", "status": status}
    page = [{"id": id, "qty": str(count), "symbol": PUT.replace(" ", ""), **fields} for id, count in items]
    return named("page.json", json.dumps(page))


def kinds(report):
    return [item.kind for item in report.attention]


def shares(report):
    """The shares of QUAY that the report moves, by account. A contract delivers 62."""
    return {total.account: total.amount / 62 for total in report.totals if total.asset == "QUAY" and total.amount}


def decide(ledger, report, *choices):
    """Decide the report's items in order, and run the book."""
    for item, choice in zip(report.attention, choices, strict=True):
        ledger.decide(item.id, choice, reason="checked with the broker")
    return ledger.book()
