"""The corporate actions of one company, and what each does to the classes that deliver its stock."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

from tests.market.truth import DIVIDEND_SLIP, InLieu, LateShares, cents


def can_exchange(world, ticker, ratio):
    """Whether every class would get at least one whole share."""
    return all(dict(holder.terms.shares)[ticker] * ratio >= 1 for holder in world.delivering(ticker))


def exchange(world, event, ticker, new_ticker, ratio, keeps_old=False, cash=0, late=None, fixed_on=None):
    """Gives every class that delivers the stock `ratio` new shares for each one, and cash in lieu of any fraction."""
    rng, standard = world.random, world.standard[ticker]
    released_on = world.day + timedelta(rng.randint(2, 8))
    fixed_on = fixed_on or (released_on if late == "election" else world.day) + timedelta(rng.randint(1, 20))
    price = cents(rng.uniform(4, 90))
    for holder in world.delivering(ticker):
        shares = dict(holder.terms.shares)
        count = shares[ticker] if keeps_old else shares.pop(ticker)
        whole, rest = divmod(count * ratio, 1)
        shares[new_ticker] = shares.get(new_ticker, 0) + whole
        terms = replace(holder.terms, shares=tuple(shares.items()), cash=holder.terms.cash + count * cash, late=None)
        if fraction := round(Decimal(rest.numerator) / rest.denominator, 4).normalize():
            in_lieu = InLieu(new_ticker, fraction, price, world.day, fixed_on, world.cusips[new_ticker])
            terms = replace(terms, in_lieu=(*terms.in_lieu, in_lieu))
        if holder is not standard:
            world.change(event, holder, terms)
            continue
        if late:
            waits_until = released_on if late == "election" else fixed_on
            terms = replace(terms, late=LateShares((new_ticker,), world.day, waits_until, late == "election"))
        world.change(event, holder, terms, world.free_root(ticker if keeps_old else new_ticker))


def move_ticker(world, event, old, new):
    """Moves a stock to another ticker, and with it the roots that are named after the old one.

    For a class under any other root, OCC at times issues no memo. If `new` is in use, the stock becomes that one.
    """
    holders, cusip, converts = world.delivering(old), world.cusips[old], new in world.standard
    standard = world.retire(old, world.day)
    if not converts:
        world.standard[new], world.cusips[new] = standard, cusip
        world.retired.pop(new, None)
    for holder in holders:
        shares = tuple((new if ticker == old else ticker, count) for ticker, count in holder.terms.shares)
        in_lieu = tuple(
            replace(part, ticker=new, cusip=world.cusips[new]) if part.cusip == cusip else part
            for part in holder.terms.in_lieu
        )
        terms = replace(holder.terms, shares=shares, in_lieu=in_lieu)
        if holder is standard:
            world.change(event, holder, terms, new)
        elif holder.root[:-1] == old:
            world.change(event, holder, terms, world.free_root(new))
        else:
            # A memo that takes effect today would not be left standing with the old ticker.
            last = holder.changes[-1]
            needs_memo = converts or (last.on == world.day and last.cause.seed != event.seed)
            world.change(event, holder, terms, has_memo=needs_memo or world.random.random() < 0.4)


def rename(world, ticker, new_ticker=None):
    """The company takes another ticker, and nothing else changes."""
    new_ticker = new_ticker or world.free_ticker()
    move_ticker(world, world.event("Name/Symbol Change", ticker, new_ticker), ticker, new_ticker)


def split(world, ticker):
    """A whole split multiplies the standard contracts, and the shares in adjusted ones. Some are called off."""
    times = world.random.choice([2, 3, 4])
    event = world.event(f"{times} For 1 Stock Split", ticker)
    # No company makes the same split twice in a quarter, and no reader could tell that from a new date.
    recent = (other for other in world.events if other.on > world.day - timedelta(90))
    if any((other.ticker, other.title) == (ticker, event.title) for other in recent):
        return
    standard, *adjusted = world.delivering(ticker)
    strikes = {"contracts": times, "divisor": Decimal(times)}
    if world.random.random() < 0.15:
        event.happens = False
        planned = {"on": world.day, "cause": event, "reduction": Decimal(0), **strikes}
        event.changes[standard] = replace(standard.changes[-1], **planned)
        world.events.append(event)
        return
    world.change(event, standard, standard.terms, **strikes)
    for holder in adjusted:
        shares = tuple((leg, count * times if leg == ticker else count) for leg, count in holder.terms.shares)
        world.change(event, holder, replace(holder.terms, shares=shares))


def odd_split(world, ticker, fixed_on=None):
    """A 3 for 2 split gives the standard class 150 shares, a multiplier of 150 and an adjusted root."""
    if not world.has_room(ticker):
        return
    event, standard = world.event("3 For 2 Stock Split", ticker), world.standard[ticker]
    exchange(world, event, ticker, ticker, Fraction(3, 2), fixed_on=fixed_on)
    world.change(event, standard, replace(standard.terms, multiplier=150), divisor=Decimal("1.50"))
    world.list_options(ticker)


def reverse_split(world, ticker, ratio=None):
    """A reverse split leaves every class with fewer shares, and a new standard class is listed."""
    ratio = ratio or Fraction(1, world.random.choice([3, 3, 4, 6, 10]))
    if world.has_room(ticker) and can_exchange(world, ticker, ratio):
        exchange(world, world.event("Reverse Split", ticker), ticker, ticker, ratio)
        world.list_options(ticker)


def spin_off_ratio(world):
    return world.random.choice([Fraction(1, 3), Fraction(1, 3), Fraction(1, 4), Fraction(1, 8), Fraction(1)])


def spin_off(world, ticker):
    """The company distributes a new company's shares, which at times are delivered late."""
    ratio = spin_off_ratio(world)
    late = "one leg" if world.random.random() < 0.2 and (100 * ratio) % 1 else None
    if world.has_room(ticker) and can_exchange(world, ticker, ratio):
        child = world.issue(world.free_ticker())
        exchange(world, world.event("Distribution", ticker), ticker, child, ratio, keeps_old=True, late=late)
        world.list_options(ticker)
        world.list_options(child)


def merger(world, ticker, acquirer=None):
    """Another company buys this one for shares, and perhaps cash. Holders may have an election, unless in a deal."""
    rng, others = world.random, sorted(world.standard.keys() - {ticker})
    if len(others) < 2:
        return
    has_election = not acquirer and rng.random() < 0.3 and len(world.delivering(ticker)) == 1
    acquirer = acquirer or rng.choice(others)
    ratio, cash = Fraction(rng.randint(2000, 25000), 10000), rng.choice([0, cents(rng.uniform(1, 20))])
    if world.has_room(acquirer) and can_exchange(world, ticker, ratio):
        event = world.event("Contract Adjustment", ticker, acquirer)
        exchange(world, event, ticker, acquirer, ratio, cash=cash, late="election" if has_election else None)
        world.retire(ticker, world.day)


def cash_merger(world, ticker):
    """The company is bought for cash. A class that is left with no shares has its expirations brought forward."""
    if len(world.standard) < 3:
        return
    event = world.event("Cash Settlement/Acceleration of Expirations", ticker)
    price, last = cents(world.random.uniform(5, 80)), world.day + timedelta(world.random.randint(30, 50))
    for holder in world.delivering(ticker):
        kept = tuple(leg for leg in holder.terms.shares if leg[0] != ticker)
        cash = holder.terms.cash + price * dict(holder.terms.shares)[ticker]
        world.change(
            event, holder, replace(holder.terms, shares=kept, cash=cash, last_expiration=None if kept else last)
        )
        if not kept:
            holder.ends = min(holder.ends, last)
    world.retire(ticker, last)


def dividend(world, ticker):
    """A special dividend reduces the standard strikes, and adds cash to adjusted deliverables."""
    event, amount = world.event("Cash Distribution", ticker), cents(world.random.uniform(0.2, 2))
    standard, *adjusted = world.delivering(ticker)
    earlier = {change.reduction for change in standard.changes}
    while earlier & {amount, amount + DIVIDEND_SLIP, amount - DIVIDEND_SLIP}:
        amount += Decimal("0.01")
    world.change(event, standard, standard.terms, reduction=amount)
    for holder in adjusted:
        cash = holder.terms.cash + amount * dict(holder.terms.shares)[ticker]
        world.change(event, holder, replace(holder.terms, cash=cash))


def halt(world, ticker):
    """A stock without adjusted classes settles broker to broker for a while, and then as usual."""
    standard, *adjusted = world.delivering(ticker)
    if adjusted:
        return
    title = "Broker-To-Broker Settlement"
    world.change(world.event(title, ticker), standard, replace(standard.terms, broker_to_broker=True))
    world.day += timedelta(world.random.randint(5, 40))
    world.change(world.event(title, ticker), standard, replace(standard.terms, broker_to_broker=False))
