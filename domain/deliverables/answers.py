"""Turns a root's terms, with their doubts, into the answer for each day."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import chain
from operator import attrgetter, itemgetter
from typing import Literal, NamedTuple, assert_never

from occledger.domain.adjustments.relisting import state_after_longest_series
from occledger.domain.adjustments.root_state import Basis, ClassTerms, Departure, Origin, RootState
from occledger.domain.clocks import ONE_DAY
from occledger.domain.contracts.baskets import Window, pending_parts
from occledger.domain.contracts.legs import (
    UNDETERMINED_ASSET,
    UNDETERMINED_LEG,
    USD,
    LegKind,
    Legs,
    Pending,
    Security,
    cash_leg,
    describe_legs,
    estimated_cash,
    includes_securities,
    security_leg,
)
from occledger.domain.contracts.symbols import is_adjusted
from occledger.domain.corporate_actions.titles import is_rename
from occledger.domain.doubts.doubt import Doubt, Effect
from occledger.domain.doubts.overlay import DoubtedState
from occledger.domain.doubts.rules import ABOUT_TERMS
from occledger.domain.memos.memo import Memo, Override
from occledger.domain.memos.reading import Acceleration
from occledger.domain.values import ZERO

Status = Literal["final", "pending", "assumed", "moved", "unknown"]
Settlement = Literal["nscc", "cash", "broker_to_broker"]
ASSUMPTION = "No memo states the deliverable on this date, so the standard 100 shares are assumed."


class Answer(NamedTuple):
    """What a root delivers on a day. The public `Terms` describes the fields that it shares."""

    status: Status
    # The securities, then one leg with all the cash that has been stated. There are none if the terms are not known.
    legs: Legs = ()
    pending: tuple[Pending, ...] = ()
    multiplier: Decimal | None = None
    settlement: Settlement | None = None
    window: Window | None = None
    basis: Basis | None = None
    terms_since: date | None = None
    moved_to: str | None = None
    memos: tuple[str, ...] = ()
    missing_memos: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    overrides: tuple[Override, ...] = ()
    # Each asset that is late for an exercise on this day, with the day of the memo that released it, if any has.
    late: tuple[tuple[str, date | None], ...] = ()
    # The first day of the last window under these terms, even if it has closed.
    delayed_from: date | None = None
    acceleration: Acceleration | None = None
    # The part of the cash that a memo only estimates.
    estimated_cash: Decimal = ZERO
    origins: tuple[Origin, ...] = ()

    @property
    def securities(self) -> tuple[Security, ...] | None:
        """The securities that are delivered, or None if they are not known."""
        if not self.legs or self.legs[0].kind is LegKind.UNDETERMINED:
            return None
        return tuple([leg.security for leg in self.legs if leg.security])

    @property
    def cash(self) -> Decimal | None:
        """The cash that is delivered, or None if it is not known, or if anything is pending."""
        if self.pending:
            return None
        return next((leg.amount for leg in self.legs if leg.kind is LegKind.CASH), None)

    def describe(self) -> str | None:
        """Return the deliverable on one line, or None if there is none to give."""
        if self.status in ("moved", "unknown"):
            return None
        return describe_legs(self.legs, self.pending)

    def says_the_same_as(self, other: "Answer") -> bool:
        """Return whether the two differ in nothing but where their values came from."""
        return self[:-1] == other[:-1]


# Each answer with its first day, in order.
Periods = list[tuple[date, Answer]]


def unknown(reason: str, memos: tuple[str, ...] = (), missing: tuple[str, ...] = ()) -> Answer:
    """Return the answer that says why the terms are not known."""
    return Answer("unknown", memos=memos, missing_memos=missing, warnings=(reason,))


def answer_on(periods: Periods, day: date) -> Answer:
    """Return the answer of the period that holds this day."""
    return periods[bisect_right(periods, day, key=itemgetter(0)) - 1][1]


def with_ends(periods: Periods, last: date = date.max) -> Iterator[tuple[date, date, Answer]]:
    """Yield each period's first day, last day and answer. The final period ends on `last`."""
    for index, (start, answer) in enumerate(periods, 1):
        end = periods[index][0] - ONE_DAY if index < len(periods) else last
        yield start, end, answer


def periods_of(entry: DoubtedState, with_age: bool = True, last: date = date.max) -> Periods:
    """Return the answers that begin from the entry's first day to `last`.

    Without `with_age`, the warnings that only the passing of time brings are left out.
    """
    periods = _periods_of_state(entry, with_age, last)
    relisted = state_after_longest_series(entry.root_state) if with_age else None
    if relisted is None or relisted.since > last:
        return periods
    reason = (
        f"Every series of the last class that a memo shows under {relisted.root} had expired by {relisted.since}, so "
        "this is taken to be a new listing."
    )
    doubts = (*entry.doubts, Doubt(relisted.root, relisted.since, Effect.WARNS, reason))
    later = DoubtedState(max(relisted.since, entry.since), relisted, doubts)
    return [period for period in periods if period[0] < later.since] + _periods_of_state(later, with_age, last)


def _periods_of_state(entry: DoubtedState, with_age: bool, last: date) -> Periods:
    state, since = entry.root_state, entry.since
    about_terms = [doubt for rule in ABOUT_TERMS for doubt in rule(state)]
    if not with_age:
        about_terms = [doubt for doubt in about_terms if not _comes_with_age(doubt, state)]
    window_ends = {leg.delay.end + ONE_DAY for leg in state.legs if leg.delay and leg.delay.end}
    first_days = set(window_ends)
    for doubt in (*entry.doubts, *about_terms):
        first_days.add(doubt.start)
        if doubt.end:
            first_days.add(doubt.end + ONE_DAY)
    periods: Periods = []
    undoubted = _undoubted(state, since)
    hiding_events, hiding_terms = _hiding(entry.doubts), _hiding(about_terms)
    for day in (since, *sorted(day for day in first_days if since < day <= last)):
        if day > since and day in window_ends:
            undoubted = _undoubted(state, day)
        # Terms that an event has put in doubt are no ground for further doubts.
        hiding = _in_force(hiding_events, day) or _in_force(hiding_terms, day)
        answer = _with_doubts(undoubted, hiding, _in_force(entry.doubts, day), _in_force(about_terms, day))
        if not periods or not answer.says_the_same_as(periods[-1][1]):
            periods.append((day, answer))
    return periods


def _comes_with_age(doubt: Doubt, state: RootState) -> bool:
    return doubt.effect == Effect.WARNS and (doubt.start > state.since or doubt.end is not None)


def _in_force(doubts: Sequence[Doubt], day: date) -> list[Doubt]:
    return [doubt for doubt in doubts if doubt.start <= day <= (doubt.end or date.max)]


def _hiding(doubts: Sequence[Doubt]) -> list[Doubt]:
    return [doubt for doubt in doubts if Effect.HIDES_TERMS in doubt.effect]


def _with_doubts(answer: Answer, hiding: list[Doubt], about_events: list[Doubt], about_terms: list[Doubt]) -> Answer:
    """Return the answer with the doubts' warnings, or `unknown` if any of them is `hiding` the terms."""
    if not (about_events or about_terms):
        return answer
    shown = hiding or about_terms + about_events
    # A missing memo is named even where another doubt hides the terms.
    shown = shown + [doubt for doubt in about_events if doubt.missing]
    memos = _once_each(answer.memos, *map(attrgetter("memos"), hiding or shown))
    missing = _once_each(answer.missing_memos, *map(attrgetter("missing"), shown))
    reasons = _once_each([doubt.reason for doubt in shown])
    if hiding:
        return Answer("unknown", memos=memos, missing_memos=missing, warnings=reasons)
    return answer._replace(memos=memos, missing_memos=missing, warnings=answer.warnings + reasons)


def _once_each(*groups: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(chain(*groups)))


def _undoubted(state: RootState, day: date) -> Answer:
    departure = state.departure
    if state.terms is None:
        assert departure is not None
        return _moved(state.root, departure)
    answer = _delivering(state.terms, day)
    if departure and departure.doubtful_move and answer.status == "assumed":
        return answer._replace(warnings=(*answer.warnings, _lost_track(state.root, departure, departure.doubtful_move)))
    if departure and departure.current_root and answer.status == "assumed":
        current_root = departure.current_root
        warning = f"Contracts opened under {state.root} before {departure.on} now carry the root {current_root}."
        return answer._replace(moved_to=current_root, warnings=(*answer.warnings, warning))
    return answer


def _lost_track(root: str, departure: Departure, memo: Memo) -> str:
    return (
        f"The {root} contracts moved to {departure.new_root} on {departure.on}. Memo {memo.id}, which is in doubt, "
        "may move them again."
    )


def _moved(root: str, departure: Departure) -> Answer:
    memos = () if departure.memo.is_listed else (departure.memo.id,)
    new_root, day, override = departure.new_root, departure.on, departure.memo.override
    if doubtful := departure.doubtful_move:
        return unknown(_lost_track(root, departure, doubtful), (*memos, doubtful.id))
    if departure.current_root is None:
        return unknown(f"The {root} contracts moved to {new_root} on {day}, and their root was reused.", memos)
    if is_adjusted(root):
        warning = f"{root} became {new_root} on {day}, and nothing trades under {root}."
    elif departure.memo.is_listed and not is_rename(departure.memo.reading):
        return unknown(f"The {root} contracts moved to {new_root} on {day}, and a stock may have kept that ticker.")
    else:
        warning = f"{root} became {new_root} on {day}. A new listing under that ticker would not show in any memo."
    return Answer(
        "moved",
        basis="memo",
        terms_since=day,
        moved_to=departure.current_root,
        memos=memos,
        warnings=(warning, override.describe()) if override else (warning,),
        overrides=(override,) if override else (),
        origins=(("moved_to", departure.memo, departure.path),),
    )


def _delivering(terms: ClassTerms, day: date) -> Answer:
    sources, legs = terms.sources, terms.legs
    memos = tuple([memo.id for memo in sources.memos if not memo.is_listed])
    if legs is None:
        return Answer("unknown", memos=memos, missing_memos=sources.missing)
    summed, pending = _summed(legs), pending_parts(legs)
    delayed_from = min((leg.delay.start for leg in legs if leg.delay), default=None)
    window, late = _window(legs, day, delayed_from) if delayed_from else (None, ())
    status: Status = "assumed" if terms.basis == "assumed" else "final"
    return Answer(
        status="pending" if pending else status,
        legs=summed,
        pending=pending,
        multiplier=terms.multiplier,
        settlement=_settlement(summed, terms.broker_to_broker),
        window=window,
        basis=terms.basis,
        terms_since=terms.since,
        memos=memos,
        missing_memos=sources.missing,
        warnings=tuple(_warnings(terms)),
        overrides=tuple([memo.override for memo in sources.memos if memo.override]),
        late=late,
        delayed_from=delayed_from,
        acceleration=terms.acceleration,
        estimated_cash=estimated_cash(legs) if pending else ZERO,
        origins=sources.origins,
    )


def _summed(legs: Legs) -> Legs:
    """Return the legs as an answer has them: without their delays, and with one leg for each asset."""
    securities: dict[str, Security] = {}
    cash = ZERO
    is_undetermined = False
    for leg in legs:
        match leg.kind:
            case LegKind.SECURITY:
                if leg.security and (same := securities.get(leg.asset)):  # two share classes took one ticker
                    securities[leg.asset] = same.model_copy(update={"quantity": same.quantity + leg.security.quantity})
                elif leg.security:
                    securities[leg.asset] = leg.security
            case LegKind.CASH:
                if leg.amount:
                    cash += leg.amount
            case LegKind.UNDETERMINED:
                is_undetermined = True
            case _:
                assert_never(leg.kind)
    if is_undetermined:
        return UNDETERMINED_LEG, cash_leg(cash)
    return *map(security_leg, securities.values()), cash_leg(cash)


def _settlement(summed: Legs, broker_to_broker: bool) -> Settlement | None:
    first = summed[0]
    match first.kind:
        case LegKind.SECURITY:
            return "broker_to_broker" if broker_to_broker else "nscc"
        case LegKind.CASH:
            return "cash"
        case LegKind.UNDETERMINED:
            return None
        case _:
            assert_never(first.kind)


def _warnings(terms: ClassTerms) -> Iterator[str]:
    if terms.basis == "assumed":
        yield ASSUMPTION
    recital = terms.sources.recital
    for memo in terms.sources.memos:
        # A recital is one sentence of its memo, so slips elsewhere in that memo have no bearing on it.
        if not (recital and recital.memo is memo):
            yield from memo.warnings
        if memo.override:
            yield memo.override.describe()
    if terms.multiplier is None:
        yield "No memo states the multiplier on this date."


def _window(legs: Legs, day: date, start: date) -> tuple[Window | None, tuple[tuple[str, date | None], ...]]:
    """Return the window of an exercise on this day, and each asset that it waits for with the day of its release.

    Cash moves as one sum, so it is released with its last part.
    """
    delays = [(leg.asset, leg.delay) for leg in legs if leg.delay and day <= (leg.delay.end or date.max)]
    if not delays:
        return None, ()
    released: dict[str, date] = {}
    for asset, delay in delays:
        released[asset] = max(released.get(asset, date.min), delay.released_on or date.max)
    end = max(delay.end or date.max for _, delay in delays)
    only_cash_waits = released.keys() == {USD} and includes_securities(legs)
    window = Window(
        start=start,
        end=None if end == date.max else end,
        delayed="cash" if only_cash_waits else "all",
        legs=() if UNDETERMINED_ASSET in released else tuple(released),
    )
    return window, tuple([(asset, None if on == date.max else on) for asset, on in released.items()])
