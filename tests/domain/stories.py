"""Memos about Alder Corp., for telling a rule in a few lines."""

from tests.helpers import adjustment, memo

ALDR = "Alder Corp. (ALDR) Common Shares"
SPIN_OFF = f"1) 100 {ALDR} 2) 25 Birch Inc. (BRCH) Common Shares"
WAITING = f"1) 33 {ALDR} 2) Cash in lieu of 0.5 fractional ALDR shares"


def told(ledger, symbol, as_of, **clocks):
    answer = ledger.deliverable(symbol, as_of, **clocks)
    return f"{answer.status}: {answer.describe()}"


def split(number, published, effective, mark="", action="2 For 1 Stock Split"):
    more = "Contract Multiplier: 2\nStrike Divisor: 2"
    return adjustment(number, published, effective, "ALDR remains ALDR", f"100 {ALDR}", action, more, mark)


def determination(number, published, deliverable, working, root="ALDR1", start="3/4/2024", mark=""):
    body = f"{working}\nOCC will require the cash for exercises from {start} through {published}.\n"
    subject = f"Alder Corp. - Cash In Lieu Settlement\nAdjusted Option Symbol: {root}\n{mark}"
    return memo(
        number,
        published,
        subject,
        f"The price is in. {body}New Deliverable Per Contract: {deliverable}\nMultiplier: 100",
    )


def dividend(number, published, effective, amount, root="ALDR", mark="", more=""):
    terms = f"Strike Prices: Reduced by {amount}\n{more}"
    stock = f"100 Alder Corp. ({root}) Common Shares"
    return adjustment(number, published, effective, f"{root} remains {root}", stock, "Cash Distribution", terms, mark)


def further(number, published, effective, deliverable, root="ALDR1", mark="", more=""):
    symbols = f"{root} remains {root}"
    return adjustment(number, published, effective, symbols, deliverable, "Further Adjustment", more, mark)


def followed(ledger, symbol, held_on, as_of):
    """What a contract with a strike of 50 has become."""
    answer = ledger.deliverable(f"{symbol}251219C50", as_of, held_on=held_on)
    return (
        "unknown"
        if answer.status == "unknown"
        else f"{answer.contract.count} {answer.symbol} at {answer.contract.strike}"
    )
