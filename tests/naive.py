"""A naive model of the rules, worked from what the generator meant and sharing no code with the ledger."""

from dataclasses import replace
from datetime import date


def answer(memos, root, as_of, known_on=date.max):
    """The status, shares, cash and window."""
    known = [told for told in memos if told.published <= known_on]
    in_force = [told for told in known if not any(later.replaces == told.number for later in known)]
    adjustments = [told for told in in_force if told.kind == "adjustment"]
    numbers = {told.number for told in memos}
    adjustments += [
        replace(told.recites[-1], old=told.old)
        for told in memos
        if told.recites and told.recites[-1].number not in numbers and told.recites[-1].effective <= known_on
    ]
    touching = [told for told in adjustments if root in (told.old, told.new) and told.effective <= as_of]
    last = max(touching, key=lambda told: told.effective, default=None)
    plain = not root[-1].isdigit()
    if last is None or (last.new != root and plain and root in dict(last.basket.shares)):
        return ("assumed", {root: 100}, 0, None) if plain else ("unknown", None, None, None)
    if last.new != root:
        return "moved", None, None, None
    if last.last_expiration and as_of > last.last_expiration:
        return "unknown", None, None, None
    shares, start = dict(last.basket.shares), last.basket.waiting_since
    if not start:
        return "final", shares, last.basket.cash, None
    for told in in_force:
        if told.recites and told.recites[0].effective == start:
            window = (start, told.published) if as_of <= told.published else None
            return "final", shares, last.basket.cash + told.cash_in_lieu, window
    return "pending", shares, None, (start, None)
