"""A determination reaches back over its window. It fills in what was pending, and leaves the rest of each day.

The class may have had several states in the window, under several roots:

    April 2   33 DMAT + cash in lieu of DMAT
    April 8   33 DMAT + 33 CRVA + cash in lieu of DMAT + cash in lieu of CRVA
    April 18  the determination: 33 DMAT + 33 CRVA + $28.00, of which $19.00 is for DMAT

The memo states the basket of one state, normally the last. Set against the last state that still waited, it gives each
awaited sum its amount. Every state that has the same sums then gets those amounts, so April 2 delivers $19.00.
"""

from datetime import date
from itertools import pairwise

from occledger.domain.adjustments.delays import assets_of, assets_that_wait, same_shares
from occledger.domain.adjustments.fixed_amounts import Contradiction, FixedAmounts, fixed_amounts
from occledger.domain.adjustments.releases import Release, filled_in, stated_legs, waiting_since
from occledger.domain.adjustments.root_state import (
    BasketChange,
    Clash,
    ClassTerms,
    RootState,
    basket_origins,
    unadjusted_terms,
)
from occledger.domain.adjustments.segment import Segment
from occledger.domain.adjustments.windows import states_in_window, under_earlier_tickers
from occledger.domain.clocks import ONE_DAY
from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.legs import LegKind, Legs, cash_leg, firm_cash
from occledger.domain.corporate_actions.dated_changes import CorporateAction
from occledger.domain.memos.steps import stated_baskets, stated_multiplier, successive_roots


def apply_determination(segment: Segment, action: CorporateAction, root: str) -> None:
    """Apply the determination to the class that it names by this root, on every day of its window."""
    _Determination(segment, action, root).apply()


def _shares_wait(legs: Legs) -> bool:
    return any(leg.waits and leg.kind is not LegKind.CASH for leg in legs)


def _is_undetermined(legs: Legs) -> bool:
    return any(leg.kind is LegKind.UNDETERMINED for leg in legs)


def _has_no_terms(state: RootState) -> bool:
    return state.terms is None or state.terms.legs is None


class _Determination:
    """One determination for one root. `states` are those of its class in the window, oldest first."""

    def __init__(self, segment: Segment, action: CorporateAction, root: str) -> None:
        self.segment, self.action, self.memo, self.reading = segment, action, action.memo, action.memo.reading
        self.root, self.day = root, self.reading.determined_day
        _, self.final, self.path = stated_baskets(self.reading, root)[-1]
        self.release = Release(self.reading, self.final)
        # The identities of the awaited sums that the memo turns out to fix.
        self.fixed_sums: set[tuple[object, ...]] = set()
        self.states = states_in_window(segment, action, root)
        if not self.states:  # the root was vacant, so the memo shows that it is in use again
            name = successive_roots(self.reading, root)[-1]
            self.states = [segment.state_of(name)._replace(terms=unadjusted_terms(name), stated_by=None)]

    def apply(self) -> None:
        """From its own day the memo states the whole terms, whatever was in doubt, unless they have moved on since."""
        latest = self.states[-1]
        self.segment.covered.add((latest.root, self.day))
        try:
            states_present_terms = self._apply_to_window()
        except Contradiction:
            first_waiting = next((state for state in self.states if state.waits), latest)
            self._add_clash(first_waiting, self.day - ONE_DAY)
            self._set_basket(latest, self.day, self.final)
            return
        self._doubt_unfilled_days()
        if not states_present_terms:
            return
        present = self.segment.state_of(latest.root, self.day)
        if _has_no_terms(present) or Basket.from_legs(present.legs).non_cash != self.final.non_cash:
            self._set_basket(present, self.day, self.final)
        else:
            self.segment.set_terms(latest.root, self.day, present.terms, self.memo)

    def _apply_to_window(self) -> bool:
        """Revise the states in the window, and return whether the memo's basket is that of the latest."""
        states = self.states
        if not any(state.waits for state in states):
            self._supply_absent_terms()
            return True
        stated = max((index for index, state in enumerate(states) if self._may_be_the_stated_one(state)), default=None)
        if stated is None or self._follows_an_absent_determination():
            raise Contradiction
        waited = [index for index in range(stated + 1) if self.release.ends_a_wait_in(states[index].legs)]
        if waited:
            self._fill_in(waited[-1], stated)
        if _has_no_terms(states[-1]):
            self._supply_absent_terms()
        return stated == len(states) - 1

    def _may_be_the_stated_one(self, state: RootState) -> bool:
        """Shares that have settled cannot change, so the memo must list them as they were."""
        if _has_no_terms(state):
            return True
        if _shares_wait(state.legs):
            counts = (self.final.shares or {}).values()
            return all(leg.amount in counts for leg in state.legs if leg.security and not leg.waits)
        return same_shares(Basket.from_legs(state.legs), self.final)

    def _follows_an_absent_determination(self) -> bool:
        """Where only cash was still awaited after an election, some absent memo released the shares, who knows when."""
        recited = self.reading.recital and self.reading.recital.basket
        only_cash_waited = bool(recited and recited.pending and recited.usual_delay() == self.reading.delayed == "cash")
        return only_cash_waited and any(_is_undetermined(state.legs) for state in self.states)

    def _fill_in(self, last_waiting: int, stated: int) -> None:
        """Give every state that awaited the same sums their amounts, and check the cash of the states after them.

        `last_waiting` is the index of the last state that waited for something which the memo fixes. `stated` is that
        of the state whose basket the memo gives.
        """
        awaited = self.states[last_waiting].legs
        is_current = last_waiting == stated
        fixed = fixed_amounts(awaited, self.final, self.reading, is_current)
        self.fixed_sums = {leg.identity for leg in fixed.legs}
        shares_change = is_current and _shares_wait(awaited) and not same_shares(Basket.from_legs(awaited), self.final)
        waits = {leg.identity for leg in awaited if leg.waits}
        # Nothing is written until every state is worked out, since any of them may show a contradiction.
        new_legs: dict[int, Legs] = {}
        for index, state in enumerate(self.states):
            if not any(leg.waits and leg.identity in waits for leg in state.legs):
                continue
            legs = None
            if shares_change and _shares_wait(state.legs):
                legs = self._final_legs_in_place_of(index, awaited)
            elif not _is_undetermined(state.legs):
                legs = filled_in(state.legs, awaited, fixed, self.release)
            if legs is not None:
                new_legs[index] = legs
        for index, legs in new_legs.items():
            self._set_legs(self.states[index], legs)
        later = [
            state
            for index, state in enumerate(self.states)
            if index > last_waiting and index not in new_legs and not _has_no_terms(state)
        ]
        if later and stated == len(self.states) - 1:
            self._correct_later_cash(later, fixed)
        elif later and self.reading.revises:
            self._add_clash(later[0], None)  # it corrects terms that have moved on since

    def _final_legs_in_place_of(self, index: int, awaited: Legs) -> Legs | None:
        """Where the shares themselves waited, the memo's basket takes the place of the one that was listed."""
        legs = self.states[index].legs
        listed, last_listed = Basket.from_legs(legs), Basket.from_legs(awaited)
        shares_agree = listed.shares == last_listed.shares or same_shares(listed, last_listed)
        basket = under_earlier_tickers(self.segment, self.final, self.states[index + 1 :])
        if basket is None or not shares_agree or listed.cash != last_listed.cash:
            return None
        on_time = {leg.asset for leg in legs if leg.security and not leg.delay}
        return stated_legs(basket, assets_of(basket) - on_time, waiting_since(legs), self.release)

    def _correct_later_cash(self, later: list[RootState], fixed: FixedAmounts) -> None:
        """A corrected amount also corrects the later memos that repeated the wrong one.

        A symbol change lists $4.70, and a correction then makes it $4.80: both roots deliver $4.80. A difference that
        is too large to be such a slip leaves those days in doubt.
        """
        listed_cash = firm_cash(later[-1].legs)
        difference = self.final.cash - listed_cash
        if not difference:
            return
        superseded = [stated.basket.cash for memo in self.action.replaced for stated in memo.reading.deliverables]
        is_slip = self.reading.revises and fixed.total is not None and abs(difference) * 2 < fixed.total
        if listed_cash in superseded or is_slip:
            correction = cash_leg(difference, delay=self.release.ended_delay(self.memo.start))
            for state in later:
                self._set_legs(state, (*state.legs, correction))
        else:
            self._add_clash(later[0], self.day - ONE_DAY)
            self._set_basket(later[-1], self.day, self.final)

    def _supply_absent_terms(self) -> None:
        """Where nothing was known to wait, the memo's terms count from the last change inside its window."""
        for index, state in reversed(list(enumerate(self.states))):
            basket = under_earlier_tickers(self.segment, self.final, self.states[index + 1 :])
            if basket is None:
                return
            self._set_basket(state, max(state.since, self.memo.start), basket)
            if state.since <= self.memo.start or not _has_no_terms(state):
                return

    def _set_basket(self, state: RootState, since: date, basket: Basket) -> None:
        """Make the memo state the whole terms from this day."""
        reading = self.reading
        delayed = reading.delayed or ("cash" if reading.kind == "cash_in_lieu" else "all")
        waited = assets_that_wait(basket, delayed, reading.delayed_legs)
        legs = stated_legs(basket, waited, self.memo.start, self.release)
        self.segment.set_terms(state.root, since, self._terms_with(state, legs), self.memo)

    def _set_legs(self, state: RootState, legs: Legs) -> None:
        """Change the legs of a state, which the memo that began it still states."""
        self.segment.set_terms(state.root, max(state.since, self.action.first_day), self._terms_with(state, legs))

    def _terms_with(self, state: RootState, legs: Legs) -> ClassTerms:
        """Return the state's terms with these legs, and with this memo among their sources."""
        before, memo = state.terms or unadjusted_terms(state.root), self.memo
        sources, shares = before.sources, Basket.from_legs(legs).non_cash
        origins = [*basket_origins(memo, self.path), ("window", memo, "period")]
        shares_stand = before.legs is not None and Basket.from_legs(before.legs).non_cash == shares
        confirms_recital = sources.recital is not None and shares == self.final.non_cash
        if shares_stand and not confirms_recital:
            origins = [origin for origin in origins if origin[0] != "securities"]
        else:
            sources = sources._replace(recital=None)
        multiplier, multiplier_path = stated_multiplier(self.reading, self.root)
        if before.multiplier is None:
            origins.append(("multiplier", memo, multiplier_path))
        if self.reading.acceleration:
            origins.append(("expiration", memo, "acceleration"))
        if self.action.replaced:
            sources = sources._replace(last_correction=BasketChange(memo, memo.published))
        return before._replace(
            legs=legs,
            multiplier=before.multiplier or multiplier,
            basis="recital" if sources.recital else "memo",
            since=before.since or memo.start,
            acceleration=self.reading.acceleration or before.acceleration,
            sources=sources.adding(memo, origins, self.action.missing),
        )

    def _doubt_unfilled_days(self) -> None:
        """The wait is over, so a day in the window whose amounts cannot be told is unknown, and no longer pending.

        Two splits a week apart each leave half a share, and one memo prices both. It does not say which came first.
        """
        reason = f"Memo {self.memo.id} ends the wait, but does not show how much was owed on this day."
        for old, following in pairwise(self.states):
            start, end = max(old.since, self.memo.start), following.since - ONE_DAY
            legs = self.segment.state_of(old.root, start).legs
            is_unfilled = self.release.fixes(legs) or any(
                leg.pending and leg.identity in self.fixed_sums for leg in legs
            )
            if start <= end and is_unfilled:
                self.segment.clashes.append(Clash(old.root, start, reason, (self.memo,), end, about_contracts=False))

    def _add_clash(self, state: RootState, end: date | None) -> None:
        earlier = state.terms.sources.memos[-1:] if state.terms else ()
        others = f"those of memo {earlier[0].id}" if earlier else "the earlier ones"
        reason = f"Memo {self.memo.id} gives terms that cannot be squared with {others}; a memo may be missing."
        start = max(state.since, self.action.first_day)
        if end is None or start <= end:
            clash = Clash(state.root, start, reason, (*earlier, self.memo), end, about_contracts=False)
            self.segment.clashes.append(clash)
