"""A determination reaches back over its window. It fills in what was pending, and leaves the rest of each day.

The class may have had several stages in the window, under several names:

    April 2   33 DMAT + cash in lieu of DMAT
    April 8   33 DMAT + 33 CRVA + cash in lieu of DMAT + cash in lieu of CRVA
    April 18  the determination: 33 DMAT + 33 CRVA + $28.00, of which $19.00 is for DMAT

The memo states the basket of one stage, normally the last. Set against the last stage that still waited, it gives each
awaited sum its amount. Every stage that has the same sums then gets those amounts, so April 2 delivers $19.00.
"""

from datetime import date

from occledger.domain.adjustments.delays import assets_of, assets_that_wait, same_shares
from occledger.domain.adjustments.fixed_amounts import Contradiction, Fixing, fixing_of
from occledger.domain.adjustments.releases import Release, as_stated, began, filled_in
from occledger.domain.adjustments.root_state import (
    Author,
    Clash,
    ClassTerms,
    RootState,
    basket_origins,
    unadjusted_terms,
)
from occledger.domain.adjustments.segment import Segment
from occledger.domain.adjustments.windows import under_earlier_names, window_root_states
from occledger.domain.clocks import ONE_DAY
from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.legs import LegKind, Legs, cash_leg, firm_cash
from occledger.domain.corporate_actions.dated_changes import CorporateAction
from occledger.domain.memos.steps import names_of, stated_baskets, stated_multiplier


def determine(segment: Segment, action: CorporateAction, root: str) -> None:
    _Determination(segment, action, root).apply()


def _shares_wait(legs: Legs) -> bool:
    return any(leg.waits and leg.kind is not LegKind.CASH for leg in legs)


def _has_no_terms(root_state: RootState) -> bool:
    return root_state.terms is None or root_state.terms.legs is None


class _Determination:
    def __init__(self, segment: Segment, action: CorporateAction, root: str) -> None:
        self.segment, self.action, self.memo, self.reading = segment, action, action.memo, action.memo.reading
        self.root, self.day = root, self.reading.determined_day
        _, self.final, self.path = stated_baskets(self.reading, root)[-1]
        self.release = Release(self.reading, self.final)
        name = names_of(self.reading, root)[-1]
        relisted = RootState(name, segment.on(name).since, unadjusted_terms(name))
        self.root_states = window_root_states(segment, action, root) or [relisted]

    def apply(self) -> None:
        """From its own day the memo states the whole terms, whatever was in doubt, unless they have moved on since."""
        root_states, root = self.root_states, self.root_states[-1].root
        self.segment.covered.add((root, self.day))
        try:
            is_present = self._reach_back()
        except Contradiction:
            self._clash(
                next((root_state for root_state in root_states if root_state.waits), root_states[-1]),
                self.day - ONE_DAY,
            )
            self._restate(root_states[-1], self.day, self.final)
            return
        now = self.segment.on(root, self.day)
        if is_present and (_has_no_terms(now) or Basket.from_legs(now.legs).shares != self.final.shares):
            self._restate(now, self.day, self.final)
        elif is_present:
            self.segment.revise(root, self.day, now.terms, self.memo)

    def _reach_back(self) -> bool:
        """Returns whether the memo's basket is the class's present one."""
        root_states = self.root_states
        if not any(root_state.waits for root_state in root_states):
            self._state_absent_terms()
            return True
        meant = max(
            (place for place, root_state in enumerate(root_states) if self._may_be_meant(root_state)), default=None
        )
        if meant is None or self._skips_a_root_state():
            raise Contradiction
        waited = [place for place in range(meant + 1) if self.release.ends_a_wait_in(root_states[place].legs)]
        if waited:
            self._settle(waited[-1], meant)
        if _has_no_terms(root_states[-1]):
            self._state_absent_terms()
        return meant == len(root_states) - 1

    def _may_be_meant(self, root_state: RootState) -> bool:
        """Shares that have settled cannot change, so the memo must list them as they were."""
        if _has_no_terms(root_state):
            return True
        if _shares_wait(root_state.legs):
            counts = (self.final.shares or {}).values()
            return all(leg.amount in counts for leg in root_state.legs if leg.security and not leg.waits)
        return same_shares(Basket.from_legs(root_state.legs), self.final)

    def _skips_a_root_state(self) -> bool:
        """Where only cash was still awaited after an election, some absent memo released the shares, who knows when."""
        recited = self.reading.recital and self.reading.recital.basket
        only_cash_waited = bool(recited and recited.pending and recited.usual_delay() == self.reading.delayed == "cash")
        return only_cash_waited and any(
            leg.kind is LegKind.UNDETERMINED for root_state in self.root_states for leg in root_state.legs
        )

    def _settle(self, last: int, meant: int) -> None:
        """`last` is the last stage that waited for something which the memo fixes; `meant` is the one it states."""
        awaited = self.root_states[last].legs
        fixing = fixing_of(awaited, self.final, self.reading, is_current=last == meant)
        other_shares = (
            last == meant and _shares_wait(awaited) and not same_shares(Basket.from_legs(awaited), self.final)
        )
        waits = {leg.identity for leg in awaited if leg.waits}
        settled = {}
        for place, root_state in enumerate(self.root_states):
            if any(leg.waits and leg.identity in waits for leg in root_state.legs):
                if other_shares and _shares_wait(root_state.legs):
                    settled[place] = self._in_place_of(place, awaited)
                elif not any(leg.kind is LegKind.UNDETERMINED for leg in root_state.legs):
                    settled[place] = filled_in(root_state.legs, awaited, fixing, self.release)
        for place, legs in settled.items():
            if legs is not None:
                self._rewrite(self.root_states[place], legs)
        later = [
            root_state
            for place, root_state in enumerate(self.root_states)
            if place > last and settled.get(place) is None
        ]
        if later := [root_state for root_state in later if not _has_no_terms(root_state)]:
            self._correct(later, fixing, is_present=meant == len(self.root_states) - 1)

    def _in_place_of(self, place: int, awaited: Legs) -> Legs | None:
        """Where the shares themselves waited, the memo's basket takes the place of the listed one."""
        legs = self.root_states[place].legs
        ours, theirs = Basket.from_legs(legs), Basket.from_legs(awaited)
        listed_alike = ours.cash == theirs.cash and (ours.shares == theirs.shares or same_shares(ours, theirs))
        basket = under_earlier_names(self.segment, self.final, self.root_states[place + 1 :])
        if basket is None or not listed_alike:
            return None
        on_time = {leg.asset for leg in legs if leg.security and not leg.delay}
        return as_stated(basket, assets_of(basket) - on_time, began(legs), self.release)

    def _correct(self, later: list[RootState], fixing: Fixing, is_present: bool) -> None:
        """A corrected amount also corrects the later memos that repeated the wrong one.

        A symbol change lists $4.70, and a correction then makes it $4.80: both roots deliver $4.80. A difference that
        is too large to be such a slip, or a correction of terms that have moved on, leaves those days in doubt.
        """
        if not is_present:
            if self.reading.revises:
                self._clash(later[0], None)
            return
        listed = firm_cash(later[-1].legs)
        difference = self.final.cash - listed
        if not difference:
            return
        superseded = [own.basket.cash for old in self.action.replaced for own in old.reading.deliverables]
        is_slip = self.reading.revises and fixing.total is not None and abs(difference) * 2 < fixing.total
        if listed in superseded or is_slip:
            for root_state in later:
                self._rewrite(
                    root_state, (*root_state.legs, cash_leg(difference, delay=self.release.delay_from(self.memo.start)))
                )
        else:
            self._clash(later[0], self.day - ONE_DAY)
            self._restate(later[-1], self.day, self.final)

    def _state_absent_terms(self) -> None:
        """Where nothing was known to wait, the memo's terms count from the last change inside its window."""
        for place, root_state in reversed(list(enumerate(self.root_states))):
            basket = under_earlier_names(self.segment, self.final, self.root_states[place + 1 :])
            if basket is None:
                return
            self._restate(root_state, max(root_state.since, self.memo.start), basket)
            if root_state.since <= self.memo.start or not _has_no_terms(root_state):
                return

    def _restate(self, root_state: RootState, since: date, basket: Basket) -> None:
        reading = self.reading
        delayed = reading.delayed or ("cash" if reading.kind == "cash_in_lieu" else "all")
        legs = as_stated(basket, assets_that_wait(basket, delayed, reading.delayed_legs), self.memo.start, self.release)
        self.segment.revise(root_state.root, since, self._terms(root_state, legs), self.memo)

    def _rewrite(self, root_state: RootState, legs: Legs) -> None:
        self.segment.revise(
            root_state.root, max(root_state.since, self.action.first_day), self._terms(root_state, legs)
        )

    def _terms(self, root_state: RootState, legs: Legs) -> ClassTerms:
        """The stage's terms with these legs, and with this memo among their sources."""
        before, memo = root_state.terms or unadjusted_terms(root_state.root), self.memo
        sources, shares = before.sources, Basket.from_legs(legs).shares
        origins = [*basket_origins(memo, self.path), ("window", memo, "period")]
        shares_stand = before.legs is not None and Basket.from_legs(before.legs).shares == shares
        if shares_stand and not (sources.recited_adjustment and shares == self.final.shares):
            origins = [origin for origin in origins if origin[0] != "securities"]
        else:
            sources = sources._replace(recited_adjustment=None)
        multiplier, multiplier_path = stated_multiplier(self.reading, self.root)
        if before.multiplier is None:
            origins.append(("multiplier", memo, multiplier_path))
        if self.reading.acceleration:
            origins.append(("expiration", memo, "acceleration"))
        if self.action.replaced:
            sources = sources._replace(correction=Author(memo, memo.published))
        return before._replace(
            legs=legs,
            multiplier=before.multiplier or multiplier,
            basis="recital" if sources.recited_adjustment else "memo",
            since=before.since or memo.start,
            acceleration=self.reading.acceleration or before.acceleration,
            sources=sources.adding(memo, origins, self.action.missing),
        )

    def _clash(self, root_state: RootState, end: date | None) -> None:
        earlier = root_state.terms.sources.memos[-1:] if root_state.terms else ()
        others = f"those of memo {earlier[0].id}" if earlier else "the earlier ones"
        reason = f"Memo {self.memo.id} gives terms that cannot be squared with {others}; a memo may be missing."
        start = max(root_state.since, self.action.first_day)
        if end is None or start <= end:
            self.segment.clashes.append(
                Clash(root_state.root, start, reason, (*earlier, self.memo), end, of_contracts=False)
            )
