"""Puts a clearing house's announcements into words."""

from tests.market.clearing_house import as_known, key_of
from tests.market.world import cents

_ENDING = "Disclaimer\nA simulated memo about an invented issuer."


def _long(day):
    return f"{day:%B} {day.day}, {day.year}"


def _legs(terms, cash, pending, working=""):
    legs = [f"{count} {ticker.title()} Corp. ({ticker}) Common Shares" for ticker, count in terms.shares]
    legs += [f"Cash in lieu of {own.fraction} fractional {own.ticker} shares" for own in pending]
    legs += [f"${cash:,.2f} Cash{working}"] if cash else []
    return legs if len(legs) == 1 else [f"{place}) {leg}" for place, leg in enumerate(legs, 1)]


def subject_of(notice):
    """As it stands in the memo and in OCC's list."""
    adjusted = "Adjusted " * notice.root[-1].isdigit()
    title = {"anticipated": f"Anticipated {notice.title}"}.get(notice.kind, notice.title)
    words = f"{adjusted}{notice.option_class.issuer} Corp. - {title}\n{adjusted}Option Symbol: {notice.root}"
    if notice.kind in ("adjustment", "anticipated") and notice.change.root != notice.root:
        words += f"\nNew Symbol: {notice.change.root}"
    return words


def text_of(notice):
    lines = [f"#{notice.number}", f"Date: {_long(notice.published)}", f"Subject: {subject_of(notice)}"]
    lines += {"adjustment": [f"Date: {notice.change.on:%m/%d/%Y}"], "anticipated": ["Date: ???"]}.get(notice.kind, [])
    if notice.kind == "postponed":
        lines.append("Date: ???")
    if notice.mark:
        lines.append(f"* * * {notice.mark} * * *")
    if notice.corrects and notice.kind != "postponed":
        lines.append(f"This memo updates OCC Information Memo #{notice.corrects.number}.")
    body = {"postponed": _postponement, "settlement": _settlement, "shares": _shares, "cash": _cash}
    return "\n".join([*lines, *body.get(notice.kind, _adjustment)(notice), _ENDING]) + "\n"


def _postponement(notice):
    return [
        f"The action described in OCC Information Memo #{notice.corrects.number} has been postponed. "
        f"{notice.root} options will not be adjusted on {_long(notice.corrects.change.on)}."
    ]


def _settlement(notice):
    day, root = _long(notice.change.on), notice.root
    if notice.change.terms.broker_to_broker:
        return [f"Effective {day}, all {root} exercise activity will be subject to broker to broker settlement."]
    return [f"Effective {day}, {root} exercise and assignment activity will again settle through NSCC."]


def _recital(notice):
    if not notice.recites:
        return []
    last = notice.recites[-1]
    days = " and ".join(dict.fromkeys(_long(own.change.on) for own in notice.recites))
    cited = " and ".join(f"#{own.number}" for own in notice.recites)
    opening = f"{notice.option_class.issuer} Corp. options were adjusted on {days} (See OCC Information Memo {cited})."
    if notice.kind == "shares":
        return [opening]
    cash, pending = as_known(last.change.terms, notice.published)
    verb = "is currently" if notice.current else "became"
    return [f"{opening} The deliverable {verb} {', '.join(_legs(last.change.terms, cash, pending))}."]


def _adjustment(notice):
    change, terms = notice.change, notice.change.terms
    effective = _long(change.on) if notice.kind == "adjustment" else "To be determined"
    lines = [*_recital(notice), "Contract Adjustment", f"Effective Date: {effective}"]
    lines.append(
        f"Option Symbol: {notice.root} {'remains' if change.root == notice.root else 'changes to'} {change.root}"
    )
    if notice.event.title.startswith("Name"):
        lines.append(f"Underlying Security: {notice.event.ticker} changes to {notice.event.new_ticker}")
    if change.reduction:
        lines.append(f"Strike Prices: Strike prices will be reduced by {change.reduction}")
    else:
        lines.append(f"Strike Divisor: {change.divisor}")
    lines += [f"Contract Multiplier: {change.contracts}", f"New Multiplier: {terms.multiplier}"]
    late = terms.late if terms.late and terms.late.released_on >= notice.published else None
    cash, pending = as_known(terms, notice.published)
    if late and late.election:
        lines.append("New Deliverable Per Contract: 100 x the Non-Electing Consideration, to be determined")
        what = f"the {change.root} deliverable"
    else:
        lines += ["New Deliverable Per Contract:", *_legs(terms, cash, pending)]
        what = f"the {late.tickers[0]} component and the cash portion" if late else "the cash portion"
        what += f" of the {change.root} deliverable"
    if late or pending:
        lines += ["Delayed Settlement", f"OCC will delay settlement of {what} until the final amount is determined."]
    if terms.last_expiration:
        day = f"{terms.last_expiration:%m-%d-%Y}"
        lines += ["Acceleration of Expirations", f"All series that expire after {day} are advanced to {day}."]
    return lines


def _owed(notice, what):
    return (
        f"Now that the final amount has been determined, OCC will require Put exercisers and Call assignees, during "
        f"the period of {_long(notice.since)} through {_long(notice.published)}, to deliver the appropriate {what}."
    )


def _shares(notice):
    terms = notice.change.terms
    cash, pending = as_known(terms, notice.published)
    lines = [*_recital(notice), _owed(notice, "number of shares"), "New Deliverable Per Contract:"]
    lines += [*_legs(terms, cash, pending), f"Multiplier: {terms.multiplier}"]
    if pending:
        lines += [
            "Settlement",
            "OCC will continue to delay settlement of the cash portion until its amount is determined.",
        ]
    return lines


def _cash(notice):
    terms, root = notice.change.terms, notice.root
    lines = _recital(notice)
    late = terms.late
    what = f"the {late.tickers[0]} component and the cash portion" if late and not late.election else "the cash portion"
    if not late or late.since >= notice.since:
        lines.append(f"Only settlement of {what} of {root} exercise activity was subject to delayed settlement.")
    else:
        lines.append(
            f"Only settlement of the cash portion of {root} exercise activity was subject to delayed settlement."
        )
    cash, pending = as_known(terms, notice.published, notice.prices)
    parts = [cash] if cash else []
    for own in (own for own in terms.in_lieu if key_of(own) in notice.prices):
        price = notice.prices[key_of(own)]
        parts.append(cents(own.fraction * price))
        lines.append(f"OCC has been informed that a price of ${price} per whole {own.ticker} share will be used.")
        lines.append(f"The cash in lieu amount is: {own.fraction} x ${price} = ${parts[-1]} per {root} Contract")
    working = f" ({' + '.join(f'${part:,.2f}' for part in parts)})" if len(parts) > 1 else ""
    lines += [
        _owed(notice, "cash amount"),
        "New Deliverable Per Contract:",
        *_legs(terms, sum(parts), pending, working),
    ]
    return [*lines, f"Multiplier: {terms.multiplier}"]
