"""Announces a world's corporate actions as OCC does: early, wrongly, again, and in stages."""

import random
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import groupby

from tests.market.truth import DAY, DIVIDEND_SLIP, Change, Event, OptionClass, Terms


@dataclass(eq=False)
class Notice:
    """One memo, before it is put into words."""

    # adjustment, anticipated, postponed, settlement, shares (of an election) or cash (in lieu).
    kind: str
    published: date
    option_class: OptionClass
    title: str
    root: str
    event: Event | None = None
    # As the memo has it, which may be wrong.
    change: Change | None = None
    mark: str = ""
    corrects: "Notice | None" = None
    # The adjustments that it retells, and whether it gives their terms as the current ones.
    recites: list = field(default_factory=list)
    current: bool = False
    # For a determination: the first day of its window, and each sum with the price that it is given.
    since: date | None = None
    prices: dict = field(default_factory=dict)
    # Every memo about the same thing, in order. The last one is right.
    versions: list = field(default_factory=list)
    number: int = 0
    # Decides whether a judge leaves it out. It stays the same while a failure is shrunk.
    lot: float = 0

    @property
    def is_last_word(self):
        return self is self.versions[-1]

    @property
    def roots(self):
        return {self.root, self.change.root} if self.change else {self.root}


def key_of(in_lieu):
    """What tells a sum from others, whatever its ticker has become."""
    return in_lieu.since, in_lieu.fraction, in_lieu.price


def announce(world):
    """Every memo, in order of publication."""
    notices, latest = [], {}
    for event in world.events:
        floors = {option_class: latest.get(option_class, option_class.changes[0].on) for option_class in event.changes}
        delay = _postponement_of(event, floors)
        for place, (option_class, change) in enumerate(event.changes.items()):
            if not change.has_memo:
                latest[option_class] = change.on
                continue
            rng = random.Random(f"{event.seed} {event.title} {change.root} {place}")
            versions = _adjustment(rng, event, option_class, change, floors[option_class], delay)
            for notice in versions:
                notice.versions, notice.lot = versions, rng.random()
            latest[option_class] = versions[-1].published
            notices += versions
    for place, option_class in enumerate(world.classes):
        of_class = [notice for notice in notices if notice.option_class is option_class]
        rng = random.Random(f"{world.seed} class {place}")
        _add_recitals(rng, of_class)
        notices += _determinations(rng, option_class, of_class)
    notices.sort(key=lambda notice: notice.published)
    for number, notice in enumerate(notices, 60_001):
        notice.number = number
    return notices


def _before(option_class, change):
    earlier = [other for other in option_class.changes if other.on <= change.on]
    return earlier[earlier.index(change) - 1] if change in earlier else earlier[-1]


@dataclass(frozen=True)
class Postponement:
    announced: date
    first_set_for: date
    # Whether the memo that puts the action off already gives the new day.
    gives_new_day: bool


def _postponement_of(event, floors):
    """At times an action was first set for an earlier day, for every class that it adjusts."""
    rng = random.Random(f"{event.seed} postponed")
    first_set_for = event.on - timedelta(rng.randint(14, 30))
    announced = first_set_for - timedelta(rng.randint(2, 10))
    if rng.random() > 0.2 or not event.happens:
        return None
    for option_class, change in event.changes.items():
        if announced <= max(floors[option_class], _before(option_class, change).on):
            return None
    return Postponement(announced, first_set_for, rng.random() < 0.4)


def _postponed(rng, firm, delay):
    first = replace(firm, published=delay.announced, change=replace(firm.change, on=delay.first_set_for))
    eve = delay.first_set_for - DAY
    if delay.gives_new_day:
        return [first, replace(firm, published=eve, mark="Update", corrects=rng.choice([None, first]))]
    put_off = replace(firm, kind="postponed", published=eve, mark="Update", corrects=first)
    return [first, put_off, replace(firm, mark=rng.choice(["", "Update"]))]


def _adjustment(rng, event, option_class, change, floor, delay):
    """Each version of one class's memo. `floor` is the day of its last memo, which this one's terms build on."""
    before = _before(option_class, change)
    title = "Further Adjustment" if before.root[-1].isdigit() and change.root == before.root else event.title
    published = max(event.on - timedelta(rng.choice([0, 1, 1, 3, 12])), floor)
    firm = Notice("adjustment", published, option_class, title, before.root, event, change)
    if event.title.startswith("Broker"):
        mark = rng.choice(["", "Update"])
        return [replace(firm, kind="settlement", published=event.on, mark=mark)]
    if delay:
        return _postponed(rng, firm, delay)
    # An earlier version names the root as it will be, so it comes after the change that gives it.
    early = published - timedelta(rng.randint(1, 25))
    has_room = early > max(floor, before.on)
    cites = rng.random() < 0.5
    if not event.happens:
        first = replace(firm, published=early if has_room else published)
        return [first, replace(firm, kind="postponed", mark=rng.choice(["Update", ""]), corrects=first)]
    fate = rng.choice(["plain"] * 5 + ["anticipated"] * 2 + ["redated", "wrong", "late"])
    if rng.random() < 0.02:
        fate = "repeated"
    other_day = replace(change, on=published + timedelta(rng.randint(1, 20)))
    if fate == "late" and _is_quiet_after(option_class, change) and _mistaken(change) != change:
        first = replace(firm, change=_mistaken(change))
        return [first, replace(firm, published=change.on + DAY, mark="Correction", corrects=first if cites else None)]
    if fate in ("plain", "late") or not has_room:
        return [firm]
    if fate == "anticipated":
        return [replace(firm, kind="anticipated", published=early), replace(firm, mark=rng.choice(["", "Update"]))]
    if fate == "repeated":
        return [replace(firm, published=early, change=other_day), firm]
    told = other_day if fate == "redated" else change
    if fate == "wrong" or rng.random() < 0.3:
        told = _mistaken(told)
    first = replace(firm, published=early, change=told, title=rng.choice([title, title, "Contract Adjustment"]))
    return [first, replace(firm, mark=rng.choice(["Update", "Correction"]), corrects=first if cites else None)]


def _is_quiet_after(option_class, change):
    """A late correction is out before anything else is said of the class."""
    later = option_class.changes[option_class.changes.index(change) + 1 :]
    waits = change.terms.late or any(part.fixed_on > change.on - timedelta(30) for part in change.terms.in_lieu)
    return not waits and not option_class.joins and all(other.on > change.on + timedelta(45) for other in later)


def _mistaken(change):
    terms = change.terms
    if change.reduction:
        return replace(change, reduction=change.reduction + DIVIDEND_SLIP)
    if terms.cash:
        return replace(change, terms=replace(terms, cash=terms.cash + 5))
    if change.root[-1].isdigit() and terms.shares and change.divisor == 1 and not change.cause.new_ticker:
        *others, (ticker, count) = terms.shares
        return replace(change, terms=replace(terms, shares=(*others, (ticker, count + 2))))
    return change


def _in_force(notices, day):
    """The last word on each adjustment that was published and had taken effect by that day."""
    firm = (memo for memo in notices if memo.kind == "adjustment" and memo.is_last_word)
    return [memo for memo in firm if memo.change.on <= day and memo.published <= day]


def _add_recitals(rng, notices):
    for notice in notices:
        if notice.kind == "adjustment" and notice.root[-1].isdigit() and rng.random() < 0.6:
            earlier = [memo for memo in _in_force(notices, notice.published) if memo.change.on < notice.change.on]
            earlier = [memo for memo in earlier if memo.change.root[-1].isdigit() and memo.event is not notice.event]
            if earlier and earlier[-1].change is notice.option_class.on(notice.published):
                notice.recites = earlier[-rng.choice([1, 1, 3]) :]
                notice.current = rng.random() < 0.4


def _determinations(rng, option_class, notices):
    found = []
    for change in option_class.changes:
        late = change.terms.late
        if late and late.election and late.since == change.on:
            now = option_class.on(late.released_on)
            shares = Notice("shares", late.released_on, option_class, "Determination of Deliverable", now.root)
            found.append([replace(shares, change=now, since=late.since, recites=_window(notices, late.since, now))])
    sums = {key_of(part): part for change in option_class.changes for part in change.terms.in_lieu}.values()
    for day, fixed in groupby(sorted(sums, key=lambda part: part.fixed_on), key=lambda part: part.fixed_on):
        prices = {key_of(part): part.price for part in fixed}
        since, now = min(key[0] for key in prices), option_class.on(day)
        right = Notice("cash", day, option_class, "Cash In Lieu Settlement", now.root, None, now, since=since)
        right.recites, right.prices = _window(notices, since, now), prices
        # A wrong price is given a day sooner, so that the window ends as the world has it.
        undisturbed = not any(day - DAY <= memo.published <= day or memo.change.on == day for memo in notices)
        alone = sum(day - DAY <= part.fixed_on <= day for part in sums) == len(prices) and not now.terms.late
        if rng.random() < 0.25 and undisturbed and alone and day - DAY > now.on:
            wrong = replace(right, published=day - DAY, prices={key: price + 1 for key, price in prices.items()})
            found.append([wrong, replace(right, mark="Correction", corrects=rng.choice([None, wrong]))])
        else:
            found.append([right])
    for versions in found:
        for notice in versions:
            notice.versions, notice.lot = versions, rng.random()
    return [notice for versions in found for notice in versions]


def _window(notices, since, now):
    return [memo for memo in _in_force(notices, date.max) if since <= memo.change.on <= now.on]


def as_known(terms: Terms, day, fixed=()):
    """The firm cash, and the sums that are still pending, for a memo of that day which also fixes these."""
    known = [part for part in terms.in_lieu if part.fixed_on < day and key_of(part) not in fixed]
    pending = [part for part in terms.in_lieu if part not in known and key_of(part) not in fixed]
    return terms.cash + sum(part.amount for part in known), pending
