"""The grammars of the labelled fields that state an adjustment's terms."""

import re
from datetime import date
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from occledger.adapters.reader.draft import Draft
from occledger.adapters.reader.layout.fields import Field
from occledger.adapters.reader.terms.deliverable import Listed, read_deliverables
from occledger.adapters.reader.terms.remarks import account_for, is_harmless
from occledger.adapters.reader.words.normalized import Span
from occledger.adapters.reader.words.symbols import Clause, paired, read_clauses
from occledger.adapters.reader.words.tickers import is_hedged, is_placeholder
from occledger.adapters.reader.words.tokens import (
    A_DATE,
    A_ROOT,
    CUSIP,
    DATE,
    NUMBER,
    ROOTS,
    TICKER,
    Unreadable,
    date_at,
    sentence_end,
    to_number,
)
from occledger.domain.contracts.baskets import Basket
from occledger.domain.memos.findings import A_LEG
from occledger.domain.memos.identity import squeezed
from occledger.domain.memos.reading import Echo, TickerChange
from occledger.domain.values import ONE, ZERO

_UNCHANGED = r"no change|unchanged|not? adjust(?:ed|ment)|none|n/a"
_FIGURE = re.compile(rf"(?:({NUMBER})|(?i:{_UNCHANGED}))\.?(?: ?\((?:[^()]|\([^()]{{0,80}}\)){{0,400}}\)\.?)?")
_NEW_SENTENCE = re.compile(r"[ .;]*(?:$|\(?(?:[A-Z][A-Za-z0-9/.&,'-]{0,25}|i[A-Z]\w+) \(?[A-Za-z]|[A-Z][a-z]+$)")
_RENAMING = re.compile(r".{0,30}?\b(?:changes? to|becomes?|remains?) [0-9A-Z]{1,7}\b")
_EXTENSION = re.compile(rf"({NUMBER}) (?:yields|equals|will (?:equal|yield)|=|is|gives|means|costs) \$ ?({NUMBER})")
_STRIKE_CLAUSE = re.compile(
    rf"[ ;.-]{{0,3}}(?:(?:effective |on )?(?P<on>{DATE}) ?[-:?,]? ?)?(?:(?:all |each |the )?(?:strike"
    r"|exercise)(?: prices?|s)? )?"
    rf"(?:(?:will |shall |are |is )?(?:be )?(?:(?P<how>reduced|decreased|lowered|divided) by \$? ?(?P<amount>{NUMBER})"
    r"(?: per share)?(?:,? (?:and |then )?rounded (?:off )?to the nearest (?:penny|cent|\$?0?\.01))?"
    rf"|(?:remains? )?(?:{_UNCHANGED}|the same)|not (?:change|be adjusted)|(?P<table>see (?:the )?"
    r"(?:attached |strike )*(?:table|below)(?: below)?)))"
    r"\.?(?P<example> ?\([^()]{0,500}\)\.?)?",
    re.I,
)
_STRIKE_EXAMPLE = re.compile(
    rf"({NUMBER})(?: strike)? (?:will be (?:reduced|adjusted) to|(?:will )?becomes?|is reduced to) \$?({NUMBER})"
)
_LABELLED = (
    rf"(?:(?:\(?(?i:new)\)? )?(?<![A-Za-z0-9])(?P<symbol>{TICKER})(?: ?\([A-Za-z ]{{1,20}}\)| (?P<noun>"
    r"(?i:warrants?|rights?)))? ?[:-]? ?(?:\((?i:new)\):? )?)?"
)
_CUSIP = re.compile(
    rf"[ ,;-]{{0,3}}(?:\(?(?i:new)\)?:? )?{_LABELLED}(?:(?P<value>{CUSIP})|(?i:to be \w+|TB[DA]|unchanged"
    rf"|n/a|pending))(?: ?\([^()]{{0,60}}\))?"
)
_ALLOCATION = re.compile(rf"[ ,;-]{{0,3}}{_LABELLED}(?P<value>{NUMBER}) ?%")
_TICKER_CHANGE = re.compile(
    rf"[ ;,.-]{{0,3}}(?:(?P<on>{DATE}) ?[-:?]? ?)?(?P<old>{TICKER}) (?:(?:will )?(?:changes?|changed) to"
    r"|becomes?|became|remains?) "
    rf"(?P<new>{TICKER})(?![a-z])(?:,? \(?(?i:effective|on) (?:on )?(?P<since>{DATE})\)?)?"
)
_HEADED = re.compile(rf"[ ;,.]{{0,2}}(?P<roots>{ROOTS})(?: (?i:options?))?(?: ?[:=-] ?| )")
_FOLLOWED = re.compile(rf" (?:for |\((?:for )?)(?P<roots>{ROOTS})(?: (?i:options?))?(?:\)|(?![A-Za-z0-9]))")
_NOT_THE_DATE = re.compile(rf",? (?:at )?[0-9]{{1,2}}:[0-9]{{2}}(?::[0-9]{{2}})? ?[AP]M| {DATE}(?! ?-)")
_TWO_RUNS = re.compile(rf"((?:{TICKER}: ){{2,20}})((?:(?:{NUMBER} ?%|{CUSIP}),? ?){{2,20}})")
_NEXT_ITEM = re.compile(r"(?<![^ ])([1-9])\) (?:\$|[0-9]|Cash)")


def _nothing_left(draft: Draft, position: int, field: Field) -> None:
    """Hold the memo if more of the value follows it, rather than prose. The part that was read is kept."""
    draft.taken[field.label] = position
    if not _NEW_SENTENCE.match(draft.text, position, field.end):
        draft.unread(Unreadable(f"nothing more in the {field.kind} field", position, min(field.end, position + 120)))


def read_date(draft: Draft, field: Field) -> bool:
    """Returns whether the date is firm."""
    stop = sentence_end(draft.text, field.start, min(field.end, field.start + 300))
    found = A_DATE.search(draft.text, field.start, min(stop, field.start + 80))
    leads = found is not None and found.start() == field.start
    if is_hedged(draft.text, field.start, min(found.end() + 14, field.end) if found and leads else stop):
        return False
    if not found:
        raise Unreadable("an effective date", field.label, stop)
    # A browser's header, with the day of printing, may stand between the label and its date.
    if _NOT_THE_DATE.match(draft.text, found.end(), field.end):
        raise Unreadable("one effective date", field.start, min(field.end, found.end() + 80))
    draft.set("effective", date_at(found), found.span())
    draft.taken[field.label] = found.end()
    return True


def read_symbols(draft: Draft, field: Field, earlier: list[Clause]) -> list[Clause]:
    clauses, end = read_clauses(draft.text, field.start, field.end)
    if not clauses and (unchanged := _FIGURE.match(draft.text, field.start, field.end)) and not unchanged[1]:
        return earlier
    if not clauses or _RENAMING.match(draft.text, end, field.end):
        raise Unreadable("option symbols", end, min(field.end, end + 120))
    for clause in clauses:
        if clause.new and is_placeholder(clause.new, draft.text):
            raise Unreadable("a new symbol that is known", *clause.span)
    _nothing_left(draft, end, field)
    return paired(earlier, clauses) if field.kind == "new_symbols" else earlier + clauses


def read_underlying(draft: Draft, field: Field) -> None:
    position = field.start
    while found := _TICKER_CHANGE.match(draft.text, position, field.end):
        on = date_at(found, "on") if found["on"] else date_at(found, "since") if found["since"] else None
        if found["old"] != found["new"]:
            draft.add("ticker_changes", TickerChange(old=found["old"], new=found["new"], on=on), found.span())
        position = found.end()
    draft.taken[field.label] = position
    if re.search(r"change[sd]? to|bec[oa]me", draft.text[position : min(field.end, position + 80)]):
        raise Unreadable("a change of ticker", position, min(field.end, position + 120))


class Figure(NamedTuple):
    """One of the four numbers of an adjustment, for some roots or by default all, on a day or by default the memo's."""

    what: Literal["multiplier", "contracts", "divisor", "reduction", "table"]
    value: Decimal
    span: Span
    roots: tuple[str, ...] = ()
    on: date | None = None
    # Whether the field itself lists figures by root, so that every root should have one.
    in_a_list: bool = False


def _roots_at(
    pattern: re.Pattern[str], text: str, position: int, end: int, known: list[str]
) -> tuple[tuple[str, ...], int]:
    """The memo's own roots, where they head or follow a value, and where their words end."""
    found = pattern.match(text, position, end)
    roots = tuple(A_ROOT.findall(found["roots"])) if found else ()
    return (roots, found.end()) if found and set(roots) <= set(known) else ((), position)


def read_figures(draft: Draft, field: Field, known_roots: list[str]) -> list[Figure]:
    """A multiplier or divisor, or one for each of several roots. A multiplier that does not change gives none."""
    what: Any = field.kind
    figures, position = [], field.start
    while position < field.end or position == field.start:
        roots, start = _roots_at(_HEADED, draft.text, position, field.end, known_roots)
        found = _FIGURE.match(draft.text, start, field.end)
        after = (
            _roots_at(_FOLLOWED, draft.text, found.end(1), field.end, known_roots) if found and found[1] else ((), 0)
        )
        if position > field.start and not (found and (roots or after[0])):
            break
        if not found or (found[1] and not 0 < to_number(found[1]) < 10**6):
            raise Unreadable("a number", field.label, min(field.end, field.start + 80))
        if not roots and after[0]:
            roots = after[0]
        position = max(found.end(), after[1])
        if what == "multiplier":
            _note_examples(draft, start, position)
        if found[1] or (roots and what != "multiplier"):
            span = (field.label if start - field.label < 25 else start, found.end(1) if found[1] else found.end())
            figures.append(Figure(what, to_number(found[1] or "1"), span, roots, in_a_list=bool(roots)))
        if not roots:
            break
        position += draft.text.startswith((";", ","), position, field.end)
        position += draft.text.startswith(" ", position, field.end)
    _nothing_left(draft, position, field)
    return figures


def _note_examples(draft: Draft, start: int, end: int) -> None:
    for example in _EXTENSION.finditer(draft.text, start, end):
        if premium := to_number(example[1]):
            implied = round(to_number(example[2]) / premium, 6)
            draft.add("workings.echoes", Echo(of="multiplier", value=implied), example.span())


def read_strikes(draft: Draft, field: Field, known_roots: list[str]) -> list[Figure]:
    changes = []
    position = field.start
    roots: tuple[str, ...] = ()
    while position < field.end:
        headed, start = _roots_at(_HEADED, draft.text, position, field.end, known_roots)
        if not (found := _STRIKE_CLAUSE.match(draft.text, start, field.end)):
            break
        roots, on = headed or roots, date_at(found, "on") if found["on"] else None
        if found["how"]:
            what: Any = "divisor" if found["how"].lower() == "divided" else "reduction"
            changes.append(Figure(what, to_number(found["amount"]), found.span(), roots, on))
        elif found["table"]:
            changes.append(Figure("table", ONE, found.span()))
        elif roots:
            changes.append(Figure("reduction", ZERO, found.span(), roots, on))
        position = found.end()
    if position == field.start:
        raise Unreadable("a change of strikes", field.label, min(field.end, field.start + 160))
    _nothing_left(draft, position, field)
    if re.search(
        r"(?:reduced|divided) by|rounded", draft.text[position : sentence_end(draft.text, position, field.end)]
    ):
        raise Unreadable("a change of strikes", position, min(field.end, position + 160))
    note_strike_examples(draft, field.start, min(field.end, position + 400))
    return changes


def note_strike_examples(draft: Draft, start: int, end: int) -> None:
    for example in _STRIKE_EXAMPLE.finditer(draft.text, start, end):
        draft.values.setdefault("workings.strikes", []).append((to_number(example[1]), to_number(example[2])))
        draft.spans.setdefault("workings.strikes", example.span())


def read_deliverable(draft: Draft, field: Field, following: list[Field], roots: list[str]) -> list[Listed]:
    if field.start == field.end:
        raise Unreadable("a deliverable", field.label, field.end)
    listed = read_deliverables(draft.text, field.start, field.end, roots)
    for basket in listed:
        for problem in basket.unread:
            draft.unread(problem)
    # A word taken for a label must not cut the list short.
    after = _NEXT_ITEM.search(draft.text, field.end, field.end + 400)
    if after and int(after[1]) == listed[-1].legs + 1:
        draft.unread(Unreadable(A_LEG, after.start(), min(after.end() + 80, len(draft.text))))
    draft.taken[field.label] = max(end for own in listed for _, end in own.spans.values() or [(0, field.start)])
    for note in following:
        if note.kind == "note":
            draft.attempt(_check_note, draft.text, note, listed[-1].basket)
        elif note.kind not in ("cusips", "allocation"):
            break
    return listed


def _check_note(text: str, note: Field, basket: Basket) -> None:
    """Raise `Unreadable` if a note under the deliverable may change it."""
    stop = sentence_end(text, note.start, note.end)
    words = text[note.start : stop]
    unsure = any(leg.kind != "cash_in_lieu" or "lieu" in words for leg in basket.pending)
    if basket.securities is not None and not is_harmless(words, unsure, figures_are_checked=True):
        raise Unreadable("a note that leaves the deliverable as listed", note.label, stop)
    account_for(text, stop, note.end, unsure, in_prose=True)


def read_details(draft: Draft, field: Field, listed: list[Listed]) -> None:
    """Gives each security its CUSIP or its share of the settlement allocation."""
    name, pattern = ("cusip", _CUSIP) if field.kind == "cusips" else ("allocation", _ALLOCATION)
    position = field.start
    if runs := _TWO_RUNS.match(draft.text, position, field.end):
        symbols, values = runs[1].rstrip(": ").split(": "), re.findall(r"[0-9A-Z.]+", runs[2])
        for symbol, words in zip(symbols, values, strict=False) if len(symbols) == len(values) else ():
            for one in listed:
                _attach(one, symbol, name, words if name == "cusip" else to_number(words), runs.span())
        draft.taken[field.label] = runs.end()
        return
    while found := pattern.match(draft.text, position, min(field.end, field.start + 2000)):
        position = draft.taken[field.label] = found.end()
        if found["value"]:
            value = found["value"] if name == "cusip" else to_number(found["value"])
            symbol = None if found["noun"] else found["symbol"] or _ticker_named_new(found, listed)
            span = (found.start("symbol") if found["symbol"] else found.start("value"), found.end("value"))
            matched = [_attach(one, symbol, name, value, span) for one in listed if one.basket.securities]
            if matched and not any(matched) and name == "cusip" and symbol:
                symbols = [leg.symbol for leg in listed[0].basket.securities or ()]
                draft.doubt("cusip_unmatched", " or ".join(symbols), symbol, span)


def _ticker_named_new(found: re.Match[str], listed: list[Listed]) -> str:
    """Return "NEW" where that is a delivered ticker, and not the word that marks a new CUSIP. Otherwise return ""."""
    delivered = {leg.symbol for one in listed for leg in one.basket.securities or ()}
    return "NEW" if "NEW" in delivered and "NEW" in found[0] else ""


def _attach(listed: Listed, symbol: str | None, name: str, value: object, span: Span) -> bool:
    legs = list(listed.basket.securities or ())
    for index, leg in enumerate(legs):
        named = symbol is not None and (squeezed(symbol) == squeezed(leg.symbol) if symbol else len(legs) == 1)
        if named:
            # Where the old CUSIP is listed beside the new one, the new one comes last.
            legs[index] = leg.model_copy(update={name: value})
            listed.basket = listed.basket.model_copy(update={"securities": tuple(legs)})
            listed.spans[f"securities.{index}.{name}"] = span
            return True
    return False
