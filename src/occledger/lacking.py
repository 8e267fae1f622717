"""Which memos the ledger knows that it lacks, and which of them bear on a user's questions."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache, partial

from occledger.adapters.activity.files import ActivityFile
from occledger.adapters.activity.positions import PositionsFile
from occledger.adapters.bulk.files import questions_in
from occledger.adapters.files.tables import UserFile
from occledger.adapters.sources.occ_index import rows_of
from occledger.answering import Answers
from occledger.carrying import Carrier
from occledger.domain.doubts.listed import link_to
from occledger.domain.errors import InvalidInput
from occledger.domain.memos.identity import squeezed
from occledger.domain.reports.trail import Gap, Gaps, ListedSpan
from occledger.projections.history import history_of
from occledger.projections.read_models import MemoRow

# OCC posts on nearly every business day, so lists with less than this between them join up.
_LONGEST_SILENCE = timedelta(days=7)
_MOST_SUSPECTS = 5


def gaps(answers: Answers, index: UserFile | None) -> Gaps:
    """Every memo that is cited or listed, and absent."""
    with answers.store.reading() as snapshot:
        present, listings = snapshot.citations(answers.position), snapshot.listings(answers.position)
    citers: defaultdict[str, list[str]] = defaultdict(list)
    for row in present:
        for number in row.cites.split():
            citers[number].append(row.memo_id)
    found = {number: Gap(number=number) for number in citers}
    numbers = {row.number for row in present}
    unnumbered = {(row.published, row.subject) for row in present if not row.number}
    by_roots = {(row.published, row.roots) for row in present if not row.number}
    for gap in (*map(_listed, listings), *(_in_index(index) if index else ())):
        found[gap.number] = gap
        day = str(gap.published)
        if (day, squeezed(gap.subject or "")) in unnumbered or (
            index and (day, " ".join(sorted(gap.roots))) in by_roots
        ):
            numbers.add(gap.number)
    absent = [
        found[number].model_copy(update={"cited_by": tuple(sorted(citers[number])), "url": link_to(number)})
        for number in sorted(found.keys() - numbers, key=int)
    ]
    return Gaps(position=answers.position, gaps=tuple(absent), lists=tuple(_spans(listings)))


def _listed(row: MemoRow) -> Gap:
    published = date.fromisoformat(row.published)
    return Gap(number=row.memo_id, published=published, subject=row.title, roots=tuple(row.names.split()))


def _in_index(index: UserFile) -> Iterator[Gap]:
    for line, text, reading, findings, problem in rows_of(index):
        if problem:
            raise InvalidInput(f"Line {line} of {index.name}: {problem}")
        if reading and reading.number:
            kind, roots = (None, ()) if findings else (reading.kind, reading.roots)
            yield Gap(number=reading.number, published=reading.published, subject=text, kind=kind, roots=roots)


def _spans(listings: list[MemoRow]) -> Iterator[ListedSpan]:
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


def for_root(answers: Answers, root: str) -> Gaps:
    """Those that bear on the root on any day, under its earlier and later names too."""
    chronicle = answers.chronicle(root)
    named = {number for *_, answer in history_of(chronicle, root) for number in answer.missing_memos}
    named.update(number for _, answer in chronicle.periods(root) for number in answer.missing_memos)
    every = gaps(answers, None)
    return every.model_copy(update={"gaps": tuple(gap for gap in every.gaps if gap.number in named)})


def for_rows(answers: Answers, missing: Iterable[Iterable[str] | None]) -> Gaps:
    """`missing` has the memos that each row's answer names, or None for a row that cannot be read."""
    counts: Counter[str | None] = Counter(number for row in missing for number in ([None] if row is None else row))
    every, unread = gaps(answers, None), counts.pop(None, 0)
    named = [gap.model_copy(update={"rows": counts[gap.number]}) for gap in every.gaps if gap.number in counts]
    notes = [f"{unread:,} rows could not be read, and may need other memos."] if unread else []
    notes += [] if every.lists else ["The ledger has no list from OCC, so it knows only of memos that others cite."]
    most_first = sorted(named, key=lambda gap: -counts[gap.number])
    return every.model_copy(update={"gaps": tuple(most_first), "notes": tuple(notes)})


def missing_in(
    answers: Answers, file: UserFile, held_on: date | None, as_of: date, date_order: str | None
) -> Iterator[tuple[str, ...] | None]:
    """Reads the file as activity, or else as symbols and dates, or else as positions, which `held_on` also asks for."""
    suspects = lru_cache(10_000)(partial(suspects_of, answers))
    questions = None if held_on else _questions(answers, file, date_order)
    if questions is None:
        positions = PositionsFile(file, held_on, date_order, None, answers.index_roots)
        for row in Carrier(answers, as_of).carry(positions):
            unexplained = row.status == "unknown" and not row.missing_memos
            yield (
                None
                if row.held_on is None
                else suspects(row.contract[:6].strip(), as_of)
                if unexplained
                else row.missing_memos
            )
    for question in questions or ():
        if question is None:
            yield None
        else:
            answer = answers.answer(*question)
            yield answer.missing_memos or (suspects(*question) if answer.status == "unknown" else ())


def _questions(answers: Answers, file: UserFile, date_order: str | None) -> Iterator[tuple[str, date] | None] | None:
    """The root and day of each row, or None for a file of neither sort."""
    with suppress(InvalidInput):
        activity = ActivityFile(file, date_order, answers.index_roots)
        return ((row.series.root, row.date) if row.series and row.date else None for row in activity)
    with suppress(InvalidInput):
        return questions_in(file, date_order)
    return None


def suspects_of(answers: Answers, root: str, day: date) -> tuple[str, ...]:
    """For an answer that is unknown and names no memo: the nearest listed ones, since one may be why others clash."""
    nearest = sorted(answers.chronicle(root).listed, key=lambda memo: abs(memo.published - day))
    return tuple(memo.id for memo in nearest[:_MOST_SUSPECTS])
