"""The queries for the memos that the ledger knows it lacks, and for those of them that bear on a root or a file."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache, partial
from typing import NamedTuple

from occledger.adapters.activity.files import ActivityFile
from occledger.adapters.activity.positions import PositionsFile
from occledger.adapters.bulk.columns import Columns
from occledger.adapters.bulk.questions import questions_in
from occledger.adapters.files.tables import UserFile, listed
from occledger.adapters.sources.occ_index import rows_of
from occledger.domain.doubts.listed import link_to
from occledger.domain.errors import InvalidInput
from occledger.domain.memos.identity import squeezed
from occledger.domain.reports.positions import CarriedPosition
from occledger.domain.reports.trail import Gap, Gaps, ListedSpan
from occledger.projections.history import history_of
from occledger.projections.read_models import MemoRow
from occledger.queries.carry import Carrier
from occledger.queries.terms_repository import TermsRepository

# OCC posts on nearly every business day, so lists with less than this between them join up.
_LONGEST_SILENCE = timedelta(days=7)
_MOST_SUSPECTS = 5


def gaps(repository: TermsRepository, index: UserFile | None) -> Gaps:
    """Return every absent memo that is cited, listed in the ledger, or listed in `index`."""
    with repository.store.reading() as queries:
        present, listings = queries.citations(repository.position), queries.listings(repository.position)
    citers: defaultdict[str, list[str]] = defaultdict(list)
    for row in present:
        for number in row.cites.split():
            citers[number].append(row.memo_id)
    found = {number: Gap(number=number) for number in citers}
    numbers = {row.number for row in present}
    unnumbered = {(row.published, row.subject) for row in present if not row.number}
    by_roots = {(row.published, row.roots) for row in present if not row.number}
    listed_gaps = [_gap_from_listing(row) for row in listings]
    if index:
        listed_gaps += _gaps_in_list(index)
    for gap in listed_gaps:
        found[gap.number] = gap
        day = str(gap.published)
        # The ledger may have the memo from a copy that lacks its number.
        same_subject = (day, squeezed(gap.subject or "")) in unnumbered
        same_roots = index and (day, " ".join(sorted(gap.roots))) in by_roots
        if same_subject or same_roots:
            numbers.add(gap.number)
    absent = [
        found[number].model_copy(update={"cited_by": tuple(sorted(citers[number])), "url": link_to(number)})
        for number in sorted(found.keys() - numbers, key=int)
    ]
    return Gaps(
        position=repository.position,
        gaps=tuple(absent),
        lists=tuple(_listed_spans(listings)),
        notes=index.notes if index else (),
    )


def _gap_from_listing(row: MemoRow) -> Gap:
    published = date.fromisoformat(row.published)
    return Gap(number=row.memo_id, published=published, subject=row.title, roots=tuple(row.names.split()))


def _gaps_in_list(index: UserFile) -> Iterator[Gap]:
    for row in rows_of(index):
        _, text, reading, findings, problem, _ = row
        if problem:
            raise InvalidInput(f"{row.place[0].upper()}{row.place[1:]} of {index.name}: {problem}")
        if reading and reading.number:
            kind, roots = (None, ()) if findings else (reading.kind, reading.roots)
            yield Gap(number=reading.number, published=reading.published, subject=text, kind=kind, roots=roots)


def _listed_spans(listings: list[MemoRow]) -> Iterator[ListedSpan]:
    posted: defaultdict[str, list[date]] = defaultdict(list)
    for row in listings:
        posted[row.sha256].append(date.fromisoformat(row.published))
    spans: list[list[date]] = []
    for start, end in sorted((min(days), max(days)) for days in posted.values()):
        if spans and start - spans[-1][1] <= _LONGEST_SILENCE:
            spans[-1][1] = max(spans[-1][1], end)
        else:
            spans.append([start, end])
    return (ListedSpan(start=start, end=end) for start, end in spans)


def for_root(repository: TermsRepository, root: str) -> Gaps:
    """Return the absent memos that bear on the root on any day, under its earlier and later names too."""
    terms_history = repository.terms_history(root)
    named = {number for *_, answer in history_of(terms_history, root) for number in answer.missing_memos}
    named.update(number for _, answer in terms_history.periods(root) for number in answer.missing_memos)
    all_gaps = gaps(repository, None)
    return all_gaps.model_copy(update={"gaps": tuple(gap for gap in all_gaps.gaps if gap.number in named)})


class _AnsweredRow(NamedTuple):
    """A row of a user's file, and what the ledger makes of it."""

    root: str
    day: date
    is_unknown: bool
    missing_memos: tuple[str, ...]


def for_file(
    repository: TermsRepository,
    file: UserFile,
    held_on: date | None,
    as_of: date,
    date_order: str | None,
    symbol_column: str | None,
    date_column: str | None,
) -> Gaps:
    """Return the absent memos that bear on a file's rows.

    The file is read as activity, or else as symbols and dates, or else as positions. `held_on` asks for positions.
    """
    columns = Columns(symbol_column, date_column)
    questions: Iterator[tuple[str, date] | None] | None = None
    if symbol_column or date_column:
        questions = questions_in(file, columns, date_order)
    elif not held_on:
        questions = _roots_and_days(repository, file, columns, date_order)
    if questions is None:
        positions = PositionsFile(file, held_on, date_order, None, repository.index_roots)
        rows = (_position_row(row, as_of) for row in Carrier(repository, as_of).carry(positions))
    else:
        rows = (_answer_row(repository, *question) if question else None for question in questions)
    report = _for_rows(repository, rows)
    return report.model_copy(update={"notes": (*report.notes, *file.notes)})


def _position_row(position: CarriedPosition, as_of: date) -> _AnsweredRow | None:
    if not position.held_on:
        return None
    root = position.contract[:6].strip()
    return _AnsweredRow(root, as_of, position.status == "unknown", position.missing_memos)


def _answer_row(repository: TermsRepository, root: str, day: date) -> _AnsweredRow:
    answer = repository.answer(root, day)
    return _AnsweredRow(root, day, answer.status == "unknown", answer.missing_memos)


def _for_rows(repository: TermsRepository, rows: Iterator[_AnsweredRow | None]) -> Gaps:
    """Count the rows that each absent memo bears on. None stands for a row that cannot be read."""
    suspects = lru_cache(10_000)(partial(suspects_of, repository))
    counts: Counter[str] = Counter()
    unexplained: set[str] = set()
    unread = 0
    for row in rows:
        if row is None:
            unread += 1
            continue
        numbers = row.missing_memos
        if row.is_unknown and not numbers:
            numbers = suspects(row.root, row.day)
        counts.update(numbers)
        if row.is_unknown and not numbers:
            unexplained.add(row.root)
    all_gaps = gaps(repository, None)
    notes = []
    named = [gap.model_copy(update={"rows": counts[gap.number]}) for gap in all_gaps.gaps if gap.number in counts]
    if unexplained:
        notes.append(
            f"These roots have unknown rows that no listed or cited memo explains: {listed(sorted(unexplained))}. "
            "`show` says why; search OCC's memos for them."
        )
    if unread:
        notes.append(f"{unread:,} rows could not be read, and may need other memos.")
    if not all_gaps.lists:
        notes.append("The ledger has no list from OCC, so it knows only of memos that others cite.")
    most_first = sorted(named, key=lambda gap: -counts[gap.number])
    return all_gaps.model_copy(update={"gaps": tuple(most_first), "notes": tuple(notes)})


def _roots_and_days(
    repository: TermsRepository, file: UserFile, columns: Columns, date_order: str | None
) -> Iterator[tuple[str, date] | None] | None:
    """Return the root and day of each row, or None if the file is neither activity nor symbols and dates."""
    with suppress(InvalidInput):
        activity = ActivityFile(file, date_order, repository.index_roots)
        return ((row.series.root, row.date) if row.series and row.date else None for row in activity)
    file.forget_notes()
    with suppress(InvalidInput):
        return questions_in(file, columns, date_order)
    file.forget_notes()
    return None


def suspects_of(repository: TermsRepository, root: str, day: date) -> tuple[str, ...]:
    """Return the listed memos nearest to a day. One of them may explain an unknown answer that names no memo."""
    nearest = sorted(repository.terms_history(root).listed, key=lambda memo: abs(memo.published - day))
    return tuple(memo.id for memo in nearest[:_MOST_SUSPECTS])
