"""Puts a clearing house's announcements into words."""

from tests.market.clearing_house import as_known, key_of
from tests.market.stocks import ISSUERS
from tests.market.truth import cents

_ENDING = "Disclaimer\nA simulated memo about an invented issuer."


def _long(day):
    return f"{day:%B} {day.day}, {day.year}"


def _legs(change, cash, pending, working=""):
    legs = [
        f"{count} {ISSUERS[change.cusips[ticker]]} Corp. ({ticker}) Common Shares"
        for ticker, count in change.terms.shares
    ]
    legs += [f"Cash in lieu of {part.fraction} fractional {part.ticker} shares" for part in pending]
    legs += [f"${cash:,.2f} Cash{working}"] if cash else []
    return legs if len(legs) == 1 else [f"{place}) {leg}" for place, leg in enumerate(legs, 1)]


def _cusips(change):
    pairs = [f"{ticker}: {cusip}" for ticker, cusip in change.cusips.items()]
    return [f"CUSIP: {pairs[0]}", *pairs[1:]] if pairs else []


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
    days = " and ".join(dict.fromkeys(_long(memo.change.on) for memo in notice.recites))
    cited = " and ".join(f"#{memo.number}" for memo in notice.recites)
    opening = f"{notice.option_class.issuer} Corp. options were adjusted on {days} (See OCC Information Memo {cited})."
    if notice.kind == "shares":
        return [opening]
    cash, pending = as_known(last.change.terms, notice.published)
    verb = "is currently" if notice.current else "became"
    return [f"{opening} The deliverable {verb} {', '.join(_legs(last.change, cash, pending))}."]


def _adjustment(notice):
    change, terms = notice.change, notice.change.terms
    effective = _long(change.on) if notice.kind == "adjustment" else "To be determined"
    lines = [*_recital(notice), "Contract Adjustment", f"Effective Date: {effective}"]
    lines.append(
        f"Option Symbol: {notice.root} {'remains' if change.root == notice.root else 'changes to'} {change.root}"
    )
    if notice.event.only_renames:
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
        lines += ["New Deliverable Per Contract:", *_legs(change, cash, pending), *_cusips(change)]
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
    lines += [*_legs(notice.change, cash, pending), *_cusips(notice.change), f"Multiplier: {terms.multiplier}"]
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
    for part in (part for part in terms.in_lieu if key_of(part) in notice.prices):
        price = notice.prices[key_of(part)]
        parts.append(cents(part.fraction * price))
        lines.append(f"OCC has been informed that a price of ${price} per whole {part.ticker} share will be used.")
        lines.append(f"The cash in lieu amount is: {part.fraction} x ${price} = ${parts[-1]} per {root} Contract")
    working = f" ({' + '.join(f'${amount:,.2f}' for amount in parts)})" if len(parts) > 1 else ""
    lines += [
        _owed(notice, "cash amount"),
        "New Deliverable Per Contract:",
        *_legs(notice.change, sum(parts), pending, working),
        *_cusips(notice.change),
    ]
    return [*lines, f"Multiplier: {terms.multiplier}"]


def export_of(notices):
    """OCC's list of these memos. It has no marks, and a date only where the memo's header gives one."""
    lines = ["number,post date,ex/eff date,title"]
    for notice in notices:
        effective = notice.change.on if notice.kind in ("adjustment", "settlement") else ""
        lines.append(f'{notice.number},{notice.published},{effective},"{" ".join(subject_of(notice).split())}"')
    return "\n".join(lines)


def summary_of(notice):
    """A memo on one line, for the history of a failure."""
    change, terms = notice.change, notice.change.terms
    words = [f"#{notice.number}", notice.kind, notice.mark and f"({notice.mark})", f"{notice.title}: {notice.root}"]
    if notice.kind in ("adjustment", "anticipated", "settlement"):
        words += [
            f"to {change.root}" * (change.root != notice.root),
            f"on {change.on}" * (notice.kind != "anticipated"),
        ]
    if notice.kind != "postponed":
        cash, pending = as_known(terms, notice.published, notice.prices)
        legs = [f"{count} {ticker}" for ticker, count in terms.shares] + [f"${cash}"] * bool(cash)
        legs += [f"{part.fraction} {part.ticker} in lieu" for part in pending]
        legs += [f"a fraction fixed at ${price}" for price in notice.prices.values()]
        words.append(f"= {' + '.join(legs)}")
    words += [
        f"strikes / {change.divisor}" * (change.divisor != 1),
        f"strikes - {change.reduction}" * bool(change.reduction),
    ]
    words += [f"[recites #{memo.number}]" for memo in notice.recites]
    return " ".join(word for word in words if word)
