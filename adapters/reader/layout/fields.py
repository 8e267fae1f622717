"""Splits a memo's normalized text into labelled fields, and groups the fields into blocks of terms."""

import re
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from occledger.adapters.reader.layout.labels import Label
from occledger.adapters.reader.words.symbols import read_clauses
from occledger.adapters.reader.words.tokens import A_DATE, CUSIP, DATE, NUMBER, TICKER, Unreadable, sentence_end

# The kinds of field that state a term of an adjustment.
TERM_KINDS = frozenset(
    {"date", "symbols", "new_symbols", "underlying", "deliverable", "multiplier", "contracts", "divisor", "strikes"}
)
_UNCHANGED = r"(?i:no change|unchanged|none|n/a)\.?"
_FIGURE = rf"(?:{NUMBER}|{_UNCHANGED})(?: ?\([^()]{{0,300}}\))?"
_TICKER_PREFIX = rf"(?:{TICKER}(?: ?\((?i:new)\))? ?[:-]? ?)?"
_UNDECIDED = r"(?i:to be (?:determined|announced)|TB[DA])"
_TICKERS = rf"(?:{TICKER}: ){{2,20}}"
# The shape of each kind of value, which shows how far it reaches where a run of values follows a run of labels.
_VALUE_PATTERNS = {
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
        "cusips": rf"{_TICKERS}(?:{CUSIP},? ?){{2,20}}|(?:{_TICKER_PREFIX}(?:{CUSIP}|{_UNDECIDED}),? ?){{1,20}}",
        "other": rf"{_UNCHANGED}|{DATE}",
    }.items()
}
_PROSE = re.compile(r"(?<![A-Za-z])(?:OCC|The [A-Z0-9/]{1,20} [a-z]|The [a-z]|Settlement [a-z]|Until|Only)\b")


class Field(NamedTuple):
    """A label or heading with the words that follow it, which are `text[start:end]`."""

    kind: str
    label_start: int
    start: int
    end: int
    is_heading: bool = False


def split_into_fields(text: str, labels: list[Label], problems: list[Unreadable] | None = None) -> list[Field]:
    """Return a field for each label.

    A PDF in two columns may give a run of labels and then the run of their values, which are matched up here. A run of
    terms whose values cannot be told apart is added to `problems`.
    """
    fields = []
    ends = [*(label.start for label in labels[1:]), len(text)]
    for label, end in zip(labels, ends, strict=False):
        start, end = trim(text, label.end, end)
        fields.append(Field(label.kind, label.start, start, end, label.is_heading))
    first = 0
    for index in range(len(fields)):
        field = fields[index]
        if not field.is_heading and field.start >= field.end:
            continue  # a label without a value starts or continues a run
        last = index - 1 if field.is_heading or field.kind == "note" else index
        if first < index and first <= last:
            failed = not _assign_values(text, fields, first, last) and first < last
            if failed and problems is not None and any(item.kind in TERM_KINDS for item in fields[first : last + 1]):
                expected = "a value for each of these labels, in their order"
                problems.append(Unreadable(expected, fields[first].label_start, fields[last].start))
        first = index + 1
    return fields


def prose_ranges(fields: list[Field], value_ends: dict[int, int]) -> Iterator[tuple[int, int, bool]]:
    """Yield the start and end of each range that is no field's value, and whether it is a note."""
    for field in fields:
        if field.label_start in value_ends:
            yield value_ends[field.label_start], field.end, False
        elif field.kind == "note":
            yield field.start, field.end, True
        elif field.is_heading or field.kind not in TERM_KINDS - {"date", "symbols"}:
            # These labels are part of the sentence, as are the first words of OCC's closing paragraphs.
            keeps_label = field.kind in ("ending", "other", "settlement")
            yield field.label_start if keeps_label else field.start, field.end, False


def trim(text: str, start: int, end: int) -> tuple[int, int]:
    """Return the span without the spaces and separators at its ends."""
    while start < end and text[start] in " :":
        start += 1
    while end > start and text[end - 1] in " ->":
        end -= 1
    return start, end


def _assign_values(text: str, fields: list[Field], first: int, last: int) -> bool:
    """Give each label from `first` to `last` its value, and return whether all the values were found.

    If any is not found, all stay empty, which holds the memo. The values follow the last label. A note may stand among
    them, and the last of them may come after a later heading. The field in whose words a value stands is its host.
    """
    run = fields[first : last + 1]
    later_places = range(last + 1, min(last + 4, len(fields)))
    hosts = [last, *takewhile(lambda place: fields[place].is_heading or fields[place].kind == "note", later_places)]
    assigned = dict(enumerate(fields[first : last + 4], first))
    host, position = hosts.pop(0), fields[last].start
    for place, (field, following) in enumerate(zip(run, [*run[1:], None], strict=True), first):
        if following and field.kind == following.kind:
            assigned[place] = field._replace(start=position, end=position)
            continue
        while position >= fields[host].end and hosts:
            host = hosts.pop(0)
            position = _value_start(text, field.kind, fields[host])
        limit = fields[host].end
        if following is None and host == last:
            end: int | None = limit
        else:
            end = _value_end(text, field.kind, following.kind if following else "", position, limit)
            if end is None and field.kind == "deliverable" and hosts:
                end = limit
        if end is None or position >= limit:
            return False
        start, stop = trim(text, position, end)
        assigned[place] = field._replace(start=start, end=stop)
        if host != last:
            assigned[host] = _without_value(assigned[host], position, trim(text, end, limit)[0])
        position = trim(text, end, limit)[0]
    fields[first : host + 1] = [assigned[place] for place in range(first, host + 1)]
    return True


def _value_start(text: str, kind: str, host: Field) -> int:
    """Return the offset at which a value starts among the words of a note or section.

    CUSIPs and allocations are known by their shape wherever they stand. Any other value must come first.
    """
    start = sentence_end(text, host.start, host.end) + 1 if host.kind == "note" else host.start
    if kind in ("cusips", "allocation"):
        value = _VALUE_PATTERNS[kind].search(text, start, min(host.end, start + 3000))
        if value:
            return value.start()
    return trim(text, min(start, host.end), host.end)[0]


def _without_value(host: Field, value_start: int, value_end: int) -> Field:
    """Return the note or section with only its words, which stand before or after the displaced value."""
    if value_start <= host.start:
        return host._replace(start=value_end)
    return host._replace(end=min(host.end, value_start)) if value_end >= host.end else host


def _value_end(text: str, kind: str, following: str, start: int, limit: int) -> int | None:
    """Return the offset at which a value of this kind ends, or None. `following` is the next label's kind."""
    limit = min(limit, start + 3000)
    if following in ("subject", "other") and kind in ("date", "other") and not A_DATE.match(text, start):
        found = A_DATE.search(text, start, min(limit, start + 200))
        if not found:
            return None
        return found.end() if kind == "date" else found.start()
    if kind == "other" and following == "date":
        found = A_DATE.search(text, start, min(limit, start + 200))
        return found.start() if found else None
    if kind in ("symbols", "new_symbols", "underlying"):
        try:
            return read_clauses(text, start, limit, one_list=following == "new_symbols").end
        except Unreadable:
            return None
    if kind == "deliverable":
        after = _VALUE_PATTERNS.get(following) if following in ("allocation", "cusips", "strikes") else _PROSE
        found = after.search(text, start, limit) if after else None
        return found.start() if found else None
    found = _VALUE_PATTERNS[kind].match(text, start, limit) if kind in _VALUE_PATTERNS else None
    return found.end() if found else None


def option_blocks(fields: list[Field]) -> tuple[list[list[Field]], list[tuple[int, int]]]:
    """Return the blocks of option terms, and the ranges of text that are about futures or are boilerplate."""
    blocks: list[list[Field]] = [[]]
    for field in fields:
        if field.kind in ("terms", "futures_terms", "background", "ending") or _starts_another_block(field, blocks[-1]):
            blocks.append([])
        blocks[-1].append(field)
    options, skipped = [], []
    for block in filter(None, blocks):
        kinds = {field.kind for field in block}
        if block[0].kind == "futures_terms" or ("futures" in kinds and "symbols" not in kinds):
            skipped.append((block[0].label_start, block[-1].end))
        else:
            options.append(block)
            skipped += [(field.label_start, field.end) for field in block if field.kind == "ending"]
    return options, skipped


def _starts_another_block(field: Field, block: list[Field]) -> bool:
    """Return whether this field starts a second set of terms, which often has no heading."""
    if field.kind not in ("date", "symbols", "futures") or len(block) > 200:
        return False
    kinds = {earlier.kind for earlier in block}
    if "acceleration" in kinds and field.kind == "symbols":
        return False
    return "deliverable" in kinds and (field.kind in kinds or field.kind == "futures" or "futures" in kinds)
