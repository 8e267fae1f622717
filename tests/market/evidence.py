"""What memos can and cannot show. These are the only grounds on which the judge excuses an answer."""

from datetime import date, timedelta
from itertools import pairwise

from tests.market.questions import arrived_together, joiners
from tests.market.truth import DAY, is_adjusted

# A ticker that is shown in use, but not since when, is assumed to trade from this long after the move.
GRACE = timedelta(30)
# Thirty-nine months are between these two, whichever months they are.
LONGEST_SERIES = timedelta(1183), timedelta(1192)


class Evidence:
    """What all of a world's memos show together."""

    def __init__(self, world, notices):
        self.world, self.notices = world, notices
        self._repeated = [notice for notice in notices if _may_be_a_second_action(notice)]

    def last_to_leave(self, root, day):
        """The class that last left the root or became cash under it, and the day on which it did."""
        left = [
            (option_class, new.on)
            for option_class in self.world.classes
            for old, new in pairwise(option_class.changes)
            if old.root == root and new.on <= day and (new.root != root or not new.terms.shares)
        ]
        return max(left, key=lambda pair: pair[1])

    def hides_flotation(self, question):
        """Whether the root belongs to a company that floated under a dead ticker, and no memo shows it for that day."""
        listing = question.option_class.changes[0]
        if not question.option_class.floated or question.held_on or question.roots != {listing.root}:
            return False
        _, left_on = self.last_to_leave(listing.root, listing.on)
        if question.day > left_on + LONGEST_SERIES[1]:
            return False
        if question.day < left_on + GRACE or not self._shows_stock(listing):
            return True
        # A stock that is distributed seems to be new on that day, though it may have floated before.
        spin_offs = (notice for notice in self.notices if notice.event and "Distribution" in notice.event.title)
        return any(
            question.day < notice.change.on and listing.cusips.items() <= notice.change.cusips.items()
            for notice in spin_offs
            if notice.option_class is not question.option_class
        )

    def _shows_stock(self, listing):
        return any(
            notice.option_class.changes[0] is listing or listing.cusips.items() <= notice.change.cusips.items()
            for notice in self.notices
        )

    def is_moved_rightly(self, question, answer):
        """After a flotation that no memo shows, `moved` says where the old contracts went, and warns of the rest."""
        if answer.status != "moved" or not self.hides_flotation(question):
            return False
        old_class, _ = self.last_to_leave(answer.symbol, question.day)
        warns = any("new listing" in warning for warning in answer.warnings)
        return warns and leads_to(answer, old_class, question.day)

    def statuses_of_vacant(self, root, left_on, day):
        """What a root may answer, besides `unknown`, on a day when no class has carried it since one left."""
        if is_adjusted(root):
            return {"moved"}
        if day > left_on + LONGEST_SERIES[1]:
            return {"assumed"}
        listings = (option_class.changes[0] for option_class in self.world.classes)
        is_listed_later = any(new.root == root and new.on > day and self._shows_stock(new) for new in listings)
        fractions = (part for notice in self.notices for part in notice.change.terms.in_lieu)
        is_priced_later = any(part.ticker == root and part.fixed_on >= left_on for part in fractions)
        seems_in_use = is_listed_later or is_priced_later
        if day >= left_on + LONGEST_SERIES[0] or (seems_in_use and day >= left_on + GRACE):
            return {"moved", "assumed"}
        return {"moved"}

    def settles(self, question):
        """Whether the memos settle the question, so that `unknown` counts against the ledger."""
        if question.is_backwards and any(map(arrived_together, joiners(self.world, question))):
            return False  # neither class was there first
        return not (self.hides_flotation(question) or self._follows_held_memo(question) or _has_two_memos(question))

    def has_held_memo(self, option_class):
        roots = _roots_of(option_class)
        return any(notice.roots & roots for notice in self._repeated)

    def _follows_held_memo(self, question):
        """A memo that may be a postponement is held, which leaves its roots and its stock in doubt."""
        for notice in self._repeated:
            since = min(version.change.on for version in notice.versions)
            is_near = question.option_class in notice.event.changes or question.roots & notice.roots
            stocks = {notice.event.ticker, notice.event.new_ticker}
            delivers = not stocks.isdisjoint(question.option_class.on(question.day).cusips)
            if question.span[1] >= since and (is_near or delivers):
                return True
        return False


def leads_to(answer, option_class, day):
    """Whether `moved_to` is the class's root. Once the class has expired, its root may be another's."""
    if option_class.has_contracts_on(day):
        return answer.moved_to == option_class.on(day).root
    return answer.moved_to is not None or answer.status == "assumed"


def names_absent_release(answer, absent, difference):
    """Where a recital gives the terms, only the absent memo that released the shares shows that they were late."""
    releases = (str(notice.number) for notice in absent if notice.kind == "shares")
    return " late, not " in (difference or "") and any(number in answer.missing_memos for number in releases)


def _may_be_a_second_action(notice):
    """An unmarked memo that repeats the one before it with another date."""
    kinds = [version.kind for version in notice.versions]
    if kinds != ["adjustment"] * 2 or not notice.is_last_word or notice.mark:
        return False
    return notice.versions[0].change.on != notice.change.on


def _has_two_memos(question):
    """Two memos on one day whose whole deliverables differ leave the class unknown, until another memo."""
    changes = [change for change in question.option_class.path[1:] if change.has_memo]
    for first, second in pairwise(changes):
        if first.on == second.on and first.terms != second.terms:
            until = min((change.on for change in changes if change.on > first.on), default=date.max)
            if question.span[1] >= first.on and question.span[0] < until:
                return True
    return False


class Gap:
    """A memo that a ledger lacks, and the questions on which the memos that it has cannot show that."""

    def __init__(self, absent, present):
        self.absent, self.present = absent, present
        self.since = min(version.since or version.change.on for version in absent.versions)
        self._others = [version for version in absent.versions if version in present]
        in_force = (memo for memo in present if memo.is_last_word and not _may_be_a_second_action(memo))
        in_force = (memo for memo in in_force if not self._comes_too_late(memo))
        self._reciters = [memo for memo in in_force if absent in memo.recites and self._shows_its_root(memo)]
        self.roots = self._hidden_roots()

    def _comes_too_late(self, update):
        """Without the memo that put an action off, its update seems to come after it took effect, and is held."""
        earlier = [memo for memo in update.versions if memo.number < update.number and memo in self.present]
        return bool(earlier) and earlier[-1].kind == "adjustment" and earlier[-1].change.on < update.published

    def _shows_its_root(self, reciter):
        """A recital gives no roots, so it is about the absent memo's only if no rename since is absent too."""
        later = (memo for memo in reciter.recites if memo.number > self.absent.number)
        return all(memo in self.present or memo.root == memo.change.root for memo in later)

    def hides(self, question):
        if question.span[1] < self.since:
            return False
        if self._redates_a_ticker(question):
            return True
        if self._stops_contract(question):
            return bool(question.roots & (self.roots - {self.absent.root}))
        return bool(question.roots & self.roots)

    def _hidden_roots(self):
        absent = self.absent
        if not absent.is_last_word and absent.kind != "postponed":
            return set()
        # Without its determination, an amount simply stays pending.
        # But only the adjustment and the release of its shares show that the shares were late.
        in_force = (memo in self.present and not _may_be_a_second_action(memo) for memo in absent.recites)
        hides_late_shares = absent.kind == "shares" and not all(in_force)
        if absent.kind in ("cash", "shares") and not self._others and not hides_late_shares:
            return set()
        roots = set(absent.roots)
        is_recited = absent.kind == "adjustment" and bool(self._reciters)
        is_implied = self._is_implied()
        if is_recited and not self._shares_its_day():
            roots.discard(absent.change.root)
        if is_implied:
            roots.discard(absent.root)
        if absent.change.root == absent.root and not (is_recited or is_implied):
            # What it alone said of strikes or settlement is lost under every later root too.
            roots |= _roots_of(absent.option_class)
        if absent.event and absent.event.new_ticker and (self._others or not is_adjusted(absent.root)):
            # A class without a memo of its own learns of a new ticker, and of its day, from this one.
            for option_class, change in absent.event.changes.items():
                if option_class is not absent.option_class and (self._others or not change.has_memo):
                    roots |= _roots_of(option_class)
        return roots

    def _redates_a_ticker(self, question):
        """A class that runs out of series before a postponed change of ticker still hears of the first date."""
        event = self.absent.event
        if not (event and event.new_ticker and self._others and self.absent.is_last_word):
            return False
        return event.ticker in question.option_class.on(question.day).cusips and question.day < self.absent.change.on

    def _is_implied(self):
        """The stock's memo shows that a class which is known to deliver it was adjusted, though not to which root."""
        absent = self.absent
        if absent.kind != "adjustment" or not is_adjusted(absent.root) or self._shares_its_day():
            return False
        if any(version.kind == "adjustment" for version in self._others):
            return False
        firm = {(memo.event, memo.option_class) for memo in self.present if memo.is_last_word}
        needed = [(absent.event, next(iter(absent.event.changes)))]
        for change in absent.option_class.changes[1:]:
            if change.on < absent.change.on:
                teller = absent.option_class if change.has_memo else next(iter(change.cause.changes))
                needed.append((change.cause, teller))
        return firm.issuperset(needed)

    def _stops_contract(self, question):
        """A recital that names the adjusted stock stops contracts under its plain root from crossing that day."""
        absent = self.absent
        if question.option_class is not absent.option_class or not question.crosses(absent.change.on):
            return False
        if self._others or self._shares_its_day():
            return False
        stock = absent.option_class.on(absent.change.on - DAY).cusips.get(absent.root)
        if not stock or absent.change.cusips.get(absent.root) != stock:
            return False
        return any(memo.recites == [absent] and memo.kind != "shares" and not memo.current for memo in self._reciters)

    def _shares_its_day(self):
        return sum(change.on == self.absent.change.on for change in self.absent.option_class.changes[1:]) > 1


def _roots_of(option_class):
    return {change.root for change in option_class.path}
