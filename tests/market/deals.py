"""Sequences of corporate actions, most of which make a ticker or a root change hands."""

from datetime import timedelta
from fractions import Fraction

from tests.market import actions
from tests.market.truth import DAY


def _partner(world, ticker):
    """Another company that is free to act, and that no class delivers together with this one."""
    holders = set(world.delivering(ticker))
    others = [
        other
        for other in sorted(world.standard)
        if holders.isdisjoint(world.delivering(other)) and world.has_room(other) and not world.is_undecided(other)
    ]
    return world.random.choice(others) if others else None


def _today_or_tomorrow(world):
    if world.random.random() < 0.4:
        world.day += DAY


def hand_over_on_rename(world, ticker):
    """The company takes a new ticker, and another takes its old one, that day or the next."""
    if (taker := _partner(world, ticker)) and world.has_room(ticker):
        actions.rename(world, ticker)
        _today_or_tomorrow(world)
        actions.rename(world, taker, ticker)


def hand_over_on_merger(world, ticker):
    """The company is merged away, and its acquirer or a third company takes its ticker, that day or the next."""
    taker, acquirer = _partner(world, ticker), _partner(world, ticker)
    if not taker or not world.has_room(ticker):
        return
    if acquirer != taker and not set(world.delivering(taker)).isdisjoint(world.delivering(acquirer)):
        acquirer = taker
    actions.merger(world, ticker, acquirer)
    if ticker not in world.standard:
        _today_or_tomorrow(world)
        actions.rename(world, taker, ticker)


def hand_over_on_spin_off(world, ticker):
    """The company makes a spin-off and takes a new ticker. Its old ticker goes to one of three.

    They are the spun-off company; a listed company whose shares are the ones distributed, as when GDI took IR; and a
    company that has no part in the spin-off. A listed company takes the ticker that day or the next.
    """
    ratio, taker = actions.spin_off_ratio(world), _partner(world, ticker)
    if not world.has_room(ticker) or not actions.can_exchange(world, ticker, ratio):
        return
    heir = world.random.choice(["child", "child", "distributed", "stranger"]) if taker else "child"
    parent = world.unused_ticker()
    event = world.event("Distribution and Name/Symbol Change", ticker, parent)
    actions.move_ticker(world, event, ticker, parent)
    child = taker if heir == "distributed" else world.issue(ticker if heir == "child" else world.unused_ticker())
    actions.exchange(world, event, parent, child, ratio, keeps_old=True)
    world.list_options(parent)
    if heir != "distributed":
        world.list_options(child)
    if heir != "child":
        _today_or_tomorrow(world)
        actions.rename(world, taker, ticker)


def join(world, ticker):
    """Two share classes become one stock under a new ticker, as DISCA and DISCK did, on one day or on two."""
    other = _partner(world, ticker)
    if not other or len(world.standard) < 3:
        return
    title, new = "Name/Symbol/CUSIP Change", world.unused_ticker()
    first, second = world.standard[ticker], world.standard[other]
    actions.move_ticker(world, world.event(title, ticker, new), ticker, new)
    _today_or_tomorrow(world)
    actions.move_ticker(world, world.event(title, other, new), other, new)
    second.joins, second.ends = first, world.day


def flotation(world, ticker):
    """A new company floats under a dead ticker, which causes no memo, and may then have an action of its own.

    If no ticker is dead, this company is first merged, renamed or cashed out. The flotation follows within days,
    months or years.
    """
    rng = world.random
    if not world.retired:
        rng.choice([actions.merger, actions.rename, actions.cash_merger])(world, ticker)
    if not world.retired:
        return
    dead = rng.choice(sorted(world.retired))
    died = world.retired[dead]
    wait = rng.choice([rng.randint(5, 29), rng.randint(30, 400), rng.randint(30, 400), rng.randint(1100, 1400)])
    world.day = max(world.day + DAY, died + timedelta(wait))
    world.list_options(world.issue(dead)).floated = True
    world.day += timedelta(rng.randint(45, 200))
    if rng.random() < 0.6:
        later = [actions.split, actions.reverse_split, actions.dividend, actions.rename, actions.spin_off]
        rng.choice([*later, actions.merger])(world, dead)


def equal_fractions(world, ticker):
    """Two splits within days leave a class of 33 shares half a share each, and one memo fixes the cash for both."""
    actions.reverse_split(world, ticker, Fraction(1, 3))
    world.day += timedelta(world.random.randint(60, 90))
    fixed_on = world.day + timedelta(world.random.randint(10, 20))
    actions.odd_split(world, ticker, fixed_on)
    world.day += timedelta(world.random.randint(3, 8))
    actions.odd_split(world, ticker, fixed_on)
