"""Splits a flat memo into its header, its labelled fields and its sections."""

import re
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from occledger.adapters.reader.layout.labels import Label
from occledger.adapters.reader.words.symbols import read_clauses
from occledger.adapters.reader.words.tokens import A_DATE, CUSIP, DATE, NUMBER, TICKER, Unreadable, sentence_end

TERMS = frozenset(
    {"date", "symbols", "new_symbols", "underlying", "deliverable", "multiplier", "contracts", "divisor", "strikes"}
)
_UNCHANGED = r"(?i:no change|unchanged|none|n/a)\.?"
_FIGURE = rf"(?:{NUMBER}|{_UNCHANGED})(?: ?\([^()]{{0,300}}\))?"
_LISTED = rf"(?:{TICKER}(?: ?\((?i:new)\))? ?[:-]? ?)?"
_UNDECIDED = r"(?i:to be (?:determined|announced)|TB[DA])"
_TICKERS = rf"(?:{TICKER}: ){{2,20}}"
# How far a value reaches, where a run of labels is followed by the run of their values.
_EXTENTS = {
    kind: re.compile(pattern)
    for kind, pattern in {
        "date": rf"{DATE}\?*|\?+",
        "multiplier": _FIGURE,
        "contracts": _FIGURE,
        "divisor": _FIGURE,
        "strikes": (
            rf"{_UNCHANGED}|(?i:strike prices will)[^()]{{0,200}}?(?:penny|cent|unchanged)\.?"
            rf"(?: ?\([^()]{{0,400}}\))?"
        ),
        "allocation": (
            rf"{_TICKERS}(?:{NUMBER} ?%,? ?){{2,20}}|(?:{TICKER} ?[:-]? ?{NUMBER} ?%,? ?){{1,20}}|{_UNDECIDED}"
        ),
        "cusips": rf"{_TICKERS}(?:{CUSIP},? ?){{2,20}}|(?:{_LISTED}(?:{CUSIP}|{_UNDECIDED}),? ?){{1,20}}",
        "other": rf"{_UNCHANGED}|{DATE}",
    }.items()
}
_PROSE = re.compile(r"(?<![A-Za-z])(?:OCC|The [A-Z0-9/]{1,20} [a-z]|The [a-z]|Settlement [a-z]|Until|Only)\b")


class Field(NamedTuple):
    """A label's value is `text[start:end]`."""

    kind: str
    label: int
    start: int
    end: int
    is_heading: bool = False


def fields_of(text: str, labels: list[Label], problems: list[Unreadable] | None = None) -> list[Field]:
    """`problems` hears of each run of labels whose values cannot be told apart."""
    fields = []
    for label, end in zip(labels, [*(later.start for later in labels[1:]), len(text)], strict=False):
        start, end = trim(text, label.end, end)
        fields.append(Field(label.kind, label.start, start, end, label.is_heading))
    first = 0
    for index in range(len(fields)):
        field = fields[index]
        if field.is_heading or field.start < field.end:
            last = index - (field.is_heading or field.kind == "note")
            is_run = first < last or first == last < index
            unshared = is_run and not _share_out(text, fields, first, last) and first < last
            if unshared and problems is not None and any(own.kind in TERMS for own in fields[first : last + 1]):
                wanted = "a value for each of these labels, in their order"
                problems.append(Unreadable(wanted, fields[first].label, fields[last].start))
            first = index + 1
    return fields


def prose_in(fields: list[Field], taken: dict[int, int]) -> Iterator[tuple[int, int, bool]]:
    """The stretches that no value has taken, and whether each stands under the deliverable or in a note."""
    for field in fields:
        if field.label in taken:
            yield taken[field.label], field.end, False
        elif field.kind == "note":
            yield field.start, field.end, True
        elif field.is_heading or field.kind not in TERMS - {"date", "symbols"}:
            # These labels are part of what is said, as are the first words of OCC's closing paragraphs.
            keeps_label = field.kind in ("ending", "other", "settlement")
            yield field.label if keeps_label else field.start, field.end, False


def trim(text: str, start: int, end: int) -> tuple[int, int]:
    while start < end and text[start] in " :":
        start += 1
    while end > start and text[end - 1] in " ->":
        end -= 1
    return start, end


def _share_out(text: str, fields: list[Field], first: int, last: int) -> bool:
    """Gives each label of a run its own value. If any is not found, all stay empty, which holds the memo.

    The values follow the last label. A note may stand among them, and the last of them may come after a later heading.
    """
    run = fields[first : last + 1]
    hosts = [
        last,
        *takewhile(
            lambda place: fields[place].is_heading or fields[place].kind == "note",
            range(last + 1, min(last + 4, len(fields))),
        ),
    ]
    found = dict(enumerate(fields[first : last + 4], first))
    host, position = hosts.pop(0), fields[last].start
    for place, (field, following) in enumerate(zip(run, [*run[1:], None], strict=True), first):
        if following and field.kind == following.kind:
            found[place] = field._replace(start=position, end=position)
            continue
        while position >= fields[host].end and hosts:
            host = hosts.pop(0)
            position = _first_value(text, field.kind, fields[host])
        limit = fields[host].end
        if following is None and host == last:
            end: int | None = limit
        else:
            end = _extent(text, field.kind, following.kind if following else "", position, limit)
            end = limit if end is None and field.kind == "deliverable" and hosts and position < limit else end
        if end is None or position >= limit:
            return False
        start, stop = trim(text, position, end)
        found[place] = field._replace(start=start, end=stop)
        if host != last:
            found[host] = _what_is_left(found[host], position, trim(text, end, limit)[0])
        position = trim(text, end, limit)[0]
    fields[first : host + 1] = [found[place] for place in range(first, host + 1)]
    return True


def _first_value(text: str, kind: str, host: Field) -> int:
    """CUSIPs and allocations are known by their shape wherever they stand. Any other value must come first."""
    start = sentence_end(text, host.start, host.end) + 1 if host.kind == "note" else host.start
    shaped = (
        _EXTENTS[kind].search(text, start, min(host.end, start + 3000)) if kind in ("cusips", "allocation") else None
    )
    return shaped.start() if shaped else trim(text, min(start, host.end), host.end)[0]


def _what_is_left(host: Field, value_start: int, value_end: int) -> Field:
    """The note or section keeps its own words, which stand before or after the displaced value."""
    if value_start <= host.start:
        return host._replace(start=value_end)
    return host._replace(end=min(host.end, value_start)) if value_end >= host.end else host


def _extent(text: str, kind: str, following: str, start: int, limit: int) -> int | None:
    limit = min(limit, start + 3000)
    if following in ("subject", "other") and kind in ("date", "other") and not A_DATE.match(text, start):
        found = A_DATE.search(text, start, min(limit, start + 200))
        return None if not found else found.end() if kind == "date" else found.start()
    if kind == "other" and following == "date":
        found = A_DATE.search(text, start, min(limit, start + 200))
        return found.start() if found else None
    if kind in ("symbols", "new_symbols", "underlying"):
        try:
            return read_clauses(text, start, limit, one_list=following == "new_symbols").end
        except Unreadable:
            return None
    if kind == "deliverable":
        after = _EXTENTS.get(following) if following in ("allocation", "cusips", "strikes") else _PROSE
        found = after.search(text, start, limit) if after else None
        return found.start() if found else None
    found = _EXTENTS[kind].match(text, start, limit) if kind in _EXTENTS else None
    return found.end() if found else None


def option_blocks(fields: list[Field]) -> tuple[list[list[Field]], list[tuple[int, int]]]:
    """The body's blocks of option terms, and the ranges of text that are about futures or are boilerplate."""
    blocks: list[list[Field]] = [[]]
    for field in fields:
        if field.kind in ("terms", "futures_terms", "background", "ending") or _starts_again(field, blocks[-1]):
            blocks.append([])
        blocks[-1].append(field)
    options, skipped = [], []
    for block in filter(None, blocks):
        kinds = {field.kind for field in block}
        if block[0].kind == "futures_terms" or ("futures" in kinds and "symbols" not in kinds):
            skipped.append((block[0].label, block[-1].end))
        else:
            options.append(block)
            skipped += [(field.label, field.end) for field in block if field.kind == "ending"]
    return options, skipped


def _starts_again(field: Field, block: list[Field]) -> bool:
    """A second set of terms often has no heading of its own."""
    if field.kind not in ("date", "symbols", "futures") or len(block) > 200:
        return False
    kinds = {earlier.kind for earlier in block}
    if "acceleration" in kinds and field.kind == "symbols":
        return False
    return "deliverable" in kinds and (field.kind in kinds or field.kind == "futures" or "futures" in kinds)
