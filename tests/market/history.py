"""Draws the corporate actions that a seed's world goes through."""

import random
from datetime import timedelta

from tests.market import actions, deals
from tests.market.world import World

STEPS = 8
_WEIGHTS = {
    actions.split: 4,
    actions.odd_split: 3,
    actions.reverse_split: 4,
    actions.spin_off: 8,
    actions.merger: 7,
    actions.cash_merger: 3,
    actions.dividend: 7,
    actions.rename: 7,
    actions.halt: 2,
    deals.hand_over_on_rename: 3,
    deals.hand_over_on_merger: 3,
    deals.hand_over_on_spin_off: 4,
    deals.join: 3,
    deals.flotation: 5,
    deals.equal_fractions: 0.4,
}


def world_of(seed, steps=range(STEPS)):
    """Each step has a seed of its own, so that leaving one out, to shrink a failure, disturbs the others little."""
    world = World(seed)
    world.day += timedelta(60)
    for step in steps:
        world.step_seed = f"{seed} {step}"
        world.random = random.Random(world.step_seed)
        _step(world)
    return world


def _step(world):
    """One action or deal. It often concerns a stock that the last one touched, and at times comes on the same day."""
    rng, last = world.random, world.events[-1] if world.events else None
    gap = rng.choice([0, rng.randint(2, 9), rng.randint(2, 9), rng.randint(20, 90), *[rng.randint(90, 400)] * 2])
    (act,) = rng.choices(list(_WEIGHTS), list(_WEIGHTS.values()))
    ticker = rng.choice(sorted(world.standard))
    touched = (
        [leg for change in last.changes.values() for leg in change.cusips if leg in world.standard] if last else []
    )
    if touched and rng.random() < 0.6:
        ticker = rng.choice(touched)
    today = [event for event in world.events if event.on == world.day]
    if not gap and today == [last] and last.title in ("Name/Symbol Change", "Cash Distribution"):
        ticker = last.new_ticker or last.ticker
        act = actions.dividend if last.new_ticker else rng.choice([actions.spin_off, actions.rename])
    else:
        world.day += timedelta(gap or 45)
    if not world.is_undecided(ticker):
        act(world, ticker)
