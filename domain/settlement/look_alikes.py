"""The rules by which a row that the book lacks may still be an exercise that it has.

Each rule takes a new row, and returns a cause if the row must wait for a person. Rows that stand together in one file
are never look-alikes, so the rules see only the booked exercises that the file lacks.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from uuid import UUID

from occledger.domain.contracts.symbols import root_ticker
from occledger.domain.settlement.accounts import look_alike, normal_form
from occledger.domain.settlement.activity import ActivityType
from occledger.domain.settlement.booked import Aliases, BookedExercise, BookedExercises
from occledger.domain.settlement.calendar import trading_day_after, trading_day_before, trading_day_of
from occledger.domain.settlement.exercise import ExerciseReport
from occledger.domain.settlement.identity import IdentifiedRow
from occledger.domain.settlement.open_item import POST_OR_IGNORE, Cause, ItemKind
from occledger.domain.settlement.posting import ExerciseKey
from occledger.domain.settlement.reissues import Withdrawn
from occledger.domain.settlement.reversals import reversed_exercises
from occledger.domain.settlement.same_contract import ContractNames
from occledger.domain.settlement.sources import SourceFile, Span

_MOST_NAMED = 3


@dataclass
class FileHistory:
    """What the book knows that bears on one file, beside its exercises."""

    # Whether the same bytes were booked before, and the default accounts that they were given then.
    was_booked_before: bool = False
    earlier_accounts: Sequence[str] = ()
    # The spans of the newer exports in the same layout, by account.
    newer_spans: Mapping[str, Sequence[Span]] = field(default_factory=dict)
    # The exercises that have each of the file's ids, in its layout.
    with_broker_id: Mapping[str, Sequence[UUID]] = field(default_factory=dict)
    # Brokers' reversals of exercises that the book lacked.
    unmatched_reversals: Sequence[Cause] = ()


@dataclass
class LookAlikes:
    """Compares a file's new rows with the book."""

    file: SourceFile
    rows: Sequence[IdentifiedRow]
    booked: BookedExercises
    aliases: Aliases
    contract_names: ContractNames
    history: FileHistory
    # The ids of the exercises that the file reports.
    present: frozenset[UUID]
    notes: list[str] = field(default_factory=list)
    # The exercises that a row already offers to move, so that no second row does.
    _being_moved: set[UUID] = field(default_factory=set)

    def as_a_copy(self, new: IdentifiedRow) -> Cause | None:
        """Return a cause if the row may be another report of a booked exercise, or may move one."""
        same_day, a_day_apart = self._same_day(new), self._a_day_apart(new)
        if same_day and a_day_apart:
            # Both are named, or a file with the first twin beside the row would seem to clear it.
            reason, twins = f"{same_day.reason} {a_day_apart.reason}", (*same_day.twins, *a_day_apart.twins)
            return same_day.model_copy(update={"reason": reason, "twins": twins})
        return same_day or self._same_bytes(new) or self._beside_its_alias(new) or a_day_apart or self.as_a_move(new)

    def as_a_correction(self, new: IdentifiedRow, withdrawn: Iterable[Withdrawn]) -> Cause | None:
        """Return a cause if the row may replace a booked exercise, or may itself have been withdrawn.

        `withdrawn` are the account's exercises that are absent or reversed, and wait for a person.
        """
        return (
            self._replaces_a_withdrawn_row(new, withdrawn)
            or self._same_broker_id(new)
            or self._reversed_earlier(new)
            or self._lacked_by_a_newer_export(new)
            or self._misread_by_format_1(new)
        )

    def is_apart(self, new: IdentifiedRow) -> bool:
        """Return whether the file lacks an exercise of another contract that a later memo could show the row to be."""
        day = trading_day_of(new.key.date)
        a_day_apart = [*self._alike(new, trading_day_before(day)), *self._alike(new, trading_day_after(day))]
        nearby = [*self._alike(new, day), *(twin for twin in a_day_apart if self.file.layout not in twin.ages)]
        return any(twin.key.series != new.key.series for twin in self._absent(nearby))

    def _same_day(self, new: IdentifiedRow) -> Cause | None:
        """The same trading day and action, under a look-alike account, or as what the contract was or became.

        A row that was ignored for its stale symbol is no twin of the row that mends it.
        """
        twins = [
            twin
            for twin in self._alike(new, new.key.date)
            if twin.id not in self._ids_in_file
            and self.contract_names.may_be_one(twin.key.series, new.key.series)
            and (twin.standing != "misnamed" or twin.key.series == new.key.series)
        ]
        if not twins:
            return None
        originals = [twin for twin in twins if twin.standing != "duplicate"] or twins
        reason = f"The row may be {named(originals)}."
        if any(twin.key.series == new.key.series and twin.contracts != new.row.contracts for twin in originals):
            reason += " If it is, and only this count is right, ignore the row and give that one with --restate."
        return self._cause(new, reason, originals, is_copy=True, alias_of=self._alias_for(new, originals))

    def _alias_for(self, new: IdentifiedRow, twins: list[BookedExercise]) -> str:
        """Return the account that the row's becomes an alias of if it is ignored, or an empty string.

        It must look like that account, or be a name under which the exercise was reported. A name that is only given to
        a fitting mask does not count, since two accounts may share the mask.
        """
        accounts = {twin.key.account for twin in twins}
        if len(accounts) > 1 or new.key.account in accounts:
            return ""
        account, printed = twins[0].key.account, twins[0].printed_accounts
        is_one_account = look_alike(new.key.account, account) or new.key.account in printed
        return account if is_one_account else ""

    def _same_bytes(self, new: IdentifiedRow) -> Cause | None:
        """The same file was booked before, and read otherwise: under another account, or order of dates."""
        twins = []
        if new.key.account == self.file.default_account:
            keys = (new.key._replace(account=account) for account in self.history.earlier_accounts)
            twins = self._absent(self.booked.by_key[key] for key in keys if key in self.booked.by_key)
        twins = twins or [twin for twin in self._first_reported_by_this_file if twin.key.action == new.key.action]
        if not twins:
            return None
        equal = [twin for twin in twins if twin.key.series == new.key.series] or twins
        return self._cause(
            new,
            f"This very file was booked before, and then gave {named(equal)}.",
            equal[:_MOST_NAMED],
            is_copy=len(equal) == 1 and equal[0].key.series == new.key.series,
        )

    @cached_property
    def _first_reported_by_this_file(self) -> list[BookedExercise]:
        exercises = self.booked.by_id.values()
        return self._absent(exercise for exercise in exercises if exercise.first_sha256 == self.file.sha256)

    def _beside_its_alias(self, new: IdentifiedRow) -> Cause | None:
        """One file has the row under two spellings that a person found to be one account, as joined exports may."""
        for account in self.aliases.of(new.key.account):
            other = new.key._replace(account=account)
            if other in self._keys and (other in self.booked.by_key or self._keys[other] < new.row.line):
                return self._cause(new, f"Line {self._keys[other]} has this row under {account}, the same account.", [])
        return None

    @cached_property
    def _ids_in_file(self) -> set[UUID]:
        """Unlike `present`, this leaves out an exercise for which only its ignored duplicate stands in the file."""
        return {each.id for each in self.rows}

    @cached_property
    def _keys(self) -> dict[ExerciseKey, int]:
        return {key: row.line for row, key, _ in self.rows}

    def _a_day_apart(self, new: IdentifiedRow) -> Cause | None:
        """Layouts differ in whether they give the day of an exercise or that of its posting.

        Within one layout, 10 puts on Tuesday and 10 more on Wednesday are common, so those get only a note.
        """
        twins = []
        for twin in (*self._equal_next_to(new, trading_day_before), *self._equal_next_to(new, trading_day_after)):
            is_spelled_alike = (twin.key.account, twin.key.series) == (new.key.account, new.key.series)
            if self.file.layout not in twin.ages or not is_spelled_alike:
                twins.append(twin)
            elif twin.standing == "live":
                self.notes.append(
                    f"Line {new.row.line} is a day apart from {twin.describe()}, and is taken as another."
                )
        if not twins:
            return None
        return self._cause(
            new, f"The row may be {named(twins)}, which another export dates a day apart.", twins, is_copy=True
        )

    def _equal_next_to(self, new: IdentifiedRow, step: Callable[[date], date]) -> list[BookedExercise]:
        """Return the equal exercises of the next trading day in one direction, unless the file has them.

        One layout has equal rows on the 5th and 6th, and another dates them the 6th and 7th. The 6th then seems to be
        in both, so the search goes on past each day that only another layout has reported.
        """
        day = trading_day_of(new.key.date)
        while True:
            day = step(day)
            equal = [twin for twin in self._alike(new, day) if self._is_equal(twin, new)]
            lacking = [twin for twin in equal if twin.id not in self._ids_in_file]
            if lacking or all(self.file.layout in twin.ages or not twin.ages for twin in equal):
                return lacking

    def _is_equal(self, twin: BookedExercise, new: IdentifiedRow) -> bool:
        """A split changes the count with the strike, so counts are compared only under one strike."""
        if twin.key.series.strike == new.key.series.strike and twin.contracts != new.row.contracts:
            return False
        return twin.standing != "misnamed" and self.contract_names.may_be_one(twin.key.series, new.key.series)

    def as_a_move(self, new: IdentifiedRow) -> Cause | None:
        """A file has F1's rows of March 4 and 6, and F1's booked row of March 5 under F2, or split among accounts."""
        for twin in self._surrounded.get((new.key.date, new.key.action), []):
            is_split = twin.key.series == new.key.series and twin.contracts == self._new_counts[new.key[1:]]
            if is_split or (twin.id not in self._being_moved and self._is_equal(twin, new)):
                self._being_moved.add(twin.id)
                reason = (
                    f"The row may take the place of {twin.describe()}, which this file lacks although it has that "
                    "account's rows before and after. `post` moves the exercise to this account."
                )
                return self._cause(new, reason, [twin], kind="moved")
        return None

    @cached_property
    def _new_counts(self) -> Counter[tuple[object, ...]]:
        """The contracts in the file's new rows, by day, series and action."""
        counts: Counter[tuple[object, ...]] = Counter()
        for row, key, id in self.rows:
            if id not in self.booked.by_id:
                counts[key[1:]] += row.contracts or 0
        return counts

    @cached_property
    def _surrounded(self) -> dict[tuple[date, ActivityType], list[BookedExercise]]:
        """The absent exercises whose account has rows before and after them, by day and action."""
        days: defaultdict[str, list[date]] = defaultdict(list)
        for _, key, _ in self.rows:
            days[normal_form(key.account)].append(key.date)
        for span in self.file.spans:
            days[normal_form(span.account)] += (span.first, span.last)
        ranges = {account: (min(dates), max(dates)) for account, dates in days.items()}
        surrounded = defaultdict(list)
        for exercise in self._absent(self.booked.by_id.values()):
            first, last = ranges.get(normal_form(exercise.key.account), (date.max, date.min))
            if exercise.standing == "live" and first < exercise.key.date < last and not self._has_a_copy(exercise):
                surrounded[exercise.key.date, exercise.key.action].append(exercise)
        return surrounded

    def _has_a_copy(self, exercise: BookedExercise) -> bool:
        """Return whether the file has the exercise under another spelling of its account."""
        return exercise.key._replace(account=normal_form(exercise.key.account)) in self._keys_in_normal_form

    @cached_property
    def _keys_in_normal_form(self) -> set[ExerciseKey]:
        return {key._replace(account=normal_form(key.account)) for _, key, _ in self.rows}

    def _replaces_a_withdrawn_row(self, new: IdentifiedRow, withdrawn: Iterable[Withdrawn]) -> Cause | None:
        twins = list({each.exercise.id: each.exercise for each in withdrawn if self._may_correct(new, each)}.values())
        if not twins:
            return None
        reason = (
            f"The row may correct {named(twins)}, which the broker no longer shows. If it does, post this row and "
            "cancel that one, by its own item or with --restate and a count of 0."
        )
        return self._cause(new, reason, twins)

    def _may_correct(self, new: IdentifiedRow, withdrawn: Withdrawn) -> bool:
        """A corrected strike gives a new row on the same day, and a corrected date gives one on another.

        Where the export may only have been cut, the row must also have the same count, action and stock.
        """
        old, key = withdrawn.key, new.key
        is_same_day = trading_day_of(old.date) == trading_day_of(key.date)
        if not withdrawn.is_sure:
            is_same_stock = root_ticker(old.series.root) == root_ticker(key.series.root)
            is_as_many = withdrawn.exercise.contracts == new.row.contracts
            return is_same_day and is_same_stock and is_as_many and old.action == key.action
        return is_same_day or (old.action == key.action and self.contract_names.may_be_one(old.series, key.series))

    def _same_broker_id(self, new: IdentifiedRow) -> Cause | None:
        """The broker gave one of the row's ids to another row, so it has corrected that one.

        OFX's ids are unique only within an account.
        """
        ids = (id for broker_id, _ in new.row.broker_ids for id in self.history.with_broker_id.get(broker_id, ()))
        for twin in self._absent(self.booked.by_id[id] for id in ids):
            is_same_account = any(map(twin.may_be_under, self._spellings(new)))
            is_same_trade = self.file.layout != "OFX" and twin.key[1:] == new.key[1:]
            if twin.standing == "live" and (is_same_account or is_same_trade):
                reason = f"The broker gave this row's id to {twin.describe()}. `post` puts this row in its place."
                return self._cause(new, reason, [twin], kind="moved")
        return None

    def _reversed_earlier(self, new: IdentifiedRow) -> Cause | None:
        """The broker's reversal came first, so this may be the row that it took back, from an older export."""
        for reversal in self.history.unmatched_reversals:
            if not (reversal.date and reversal.series and reversal.action):
                continue
            if not any(look_alike(reversal.account, account) for account in self._spellings(new)):
                continue
            if reversal.fault == "void" and reversal.report.broker_ids.keys().isdisjoint(dict(new.row.broker_ids)):
                continue
            key = ExerciseKey(new.key.account, reversal.date, reversal.series, reversal.action)
            if reversed_exercises(key, reversal.contracts, [(new.key, new.row.contracts)], self.contract_names, True):
                return self._cause(new, f"The broker may have reversed this row, in {reversal.report.place}.", [])
        return None

    def _lacked_by_a_newer_export(self, new: IdentifiedRow) -> Cause | None:
        """A statement is booked after its own reissue. A row that only the older one has was withdrawn or corrected."""
        spans = self.history.newer_spans.get(normal_form(new.key.account), ())
        if any(span.first < new.key.date < span.last for span in spans):
            reason = "A newer export in this layout covers this day and lacks this row, so it may have been withdrawn."
            return self._cause(new, reason, [])
        return None

    def _misread_by_format_1(self, new: IdentifiedRow) -> Cause | None:
        """The release of format 1 gave some rows of OFX files, and of joined exports, another row's account."""
        if not self.file.may_mix_accounts:
            return None
        twins = [
            twin
            for twin in self._absent(self.booked.on_day(new.key))
            if not twin.ages and twin.standing == "live" and twin.key.series == new.key.series
        ]
        if not twins:
            return None
        reason = (
            f"An earlier release may have booked this row under the wrong account, as {named(twins)}. If so, post "
            "this row, and cancel that one with --restate and a count of 0."
        )
        return self._cause(new, reason, twins)

    def _spellings(self, new: IdentifiedRow) -> list[str]:
        account = new.key.account
        return [account, *filter(None, [new.row.printed_account]), *self.aliases.of(account)]

    def _alike(self, new: IdentifiedRow, day: date) -> list[BookedExercise]:
        return self.booked.alike(new.key, day, self._spellings(new))

    def _absent(self, exercises: Iterable[BookedExercise]) -> list[BookedExercise]:
        return [exercise for exercise in exercises if exercise.id not in self.present]

    def _cause(
        self,
        new: IdentifiedRow,
        reason: str,
        twins: Iterable[BookedExercise],
        kind: ItemKind = "look_alike",
        is_copy: bool = False,
        alias_of: str = "",
    ) -> Cause:
        return Cause.about(
            new.key,
            kind,
            POST_OR_IGNORE,
            reason,
            contracts=new.row.contracts,
            report=ExerciseReport.of(self.file, new.row),
            twins=tuple(twin.id for twin in twins),
            is_copy=is_copy,
            alias_of=alias_of,
        )


def named(exercises: Sequence[BookedExercise]) -> str:
    """Return the first few exercises in words, as alternatives."""
    names = [exercise.describe() for exercise in exercises[:_MOST_NAMED]]
    if len(exercises) > _MOST_NAMED:
        names.append(f"one of {len(exercises) - _MOST_NAMED:,} more")
    return " or ".join(names)
