"""Holds the grammars of the labelled fields that state an adjustment's terms."""

import re
from datetime import date
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from occledger.adapters.reader.draft import Draft
from occledger.adapters.reader.layout.fields import Field
from occledger.adapters.reader.terms.deliverable import ParsedBasket, read_deliverables
from occledger.adapters.reader.terms.remarks import check_remarks, is_harmless
from occledger.adapters.reader.words.normalized import Span
from occledger.adapters.reader.words.symbols import SymbolClause, pair_with_new_symbols, read_clauses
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
# A number or "no change", and any remark in brackets after it.
_FIGURE = re.compile(rf"(?:({NUMBER})|(?i:{_UNCHANGED}))\.?(?: ?\((?:[^()]|\([^()]{{0,80}}\)){{0,400}}\)\.?)?")
_NEW_SENTENCE = re.compile(r"[ .;]*(?:$|\(?(?:[A-Z][A-Za-z0-9/.&,'-]{0,25}|i[A-Z]\w+) \(?[A-Za-z]|[A-Z][a-z]+$)")
_RENAMING = re.compile(r".{0,30}?\b(?:changes? to|becomes?|remains?) [0-9A-Z]{1,7}\b")
# An example of what a premium costs, such as "1.50 yields $150".
_MULTIPLIER_EXAMPLE = re.compile(
    rf"({NUMBER}) (?:yields|equals|will (?:equal|yield)|=|is|gives|means|costs) \$ ?({NUMBER})"
)
# One statement about strikes: reduced or divided by an amount, unchanged, or given in a table.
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
# The ticker, if any, that says which security a CUSIP or an allocation belongs to.
_SECURITY_LABEL = (
    rf"(?:(?:\(?(?i:new)\)? )?(?<![A-Za-z0-9])(?P<symbol>{TICKER})(?: ?\([A-Za-z ]{{1,20}}\)| (?P<noun>"
    r"(?i:warrants?|rights?)))? ?[:-]? ?(?:\((?i:new)\):? )?)?"
)
_CUSIP = re.compile(
    rf"[ ,;-]{{0,3}}(?:\(?(?i:new)\)?:? )?{_SECURITY_LABEL}(?:(?P<value>{CUSIP})|(?i:to be \w+|TB[DA]|unchanged"
    rf"|n/a|pending))(?: ?\([^()]{{0,60}}\))?"
)
_ALLOCATION = re.compile(rf"[ ,;-]{{0,3}}{_SECURITY_LABEL}(?P<value>{NUMBER}) ?%")
_TICKER_CHANGE = re.compile(
    rf"[ ;,.-]{{0,3}}(?:(?P<on>{DATE}) ?[-:?]? ?)?(?P<old>{TICKER}) (?:(?:will )?(?:changes?|changed) to"
    r"|becomes?|became|remains?) "
    rf"(?P<new>{TICKER})(?![a-z])(?:,? \(?(?i:effective|on) (?:on )?(?P<since>{DATE})\)?)?"
)
_ROOTS_BEFORE = re.compile(rf"[ ;,.]{{0,2}}(?P<roots>{ROOTS})(?: (?i:options?))?(?: ?[:=-] ?| )")
_ROOTS_AFTER = re.compile(rf" (?:for |\((?:for )?)(?P<roots>{ROOTS})(?: (?i:options?))?(?:\)|(?![A-Za-z0-9]))")
# A time or a second date, which shows that the date before it is not the effective date.
_NOT_THE_DATE = re.compile(rf",? (?:at )?[0-9]{{1,2}}:[0-9]{{2}}(?::[0-9]{{2}})? ?[AP]M| {DATE}(?! ?-)")
# Two columns read one after the other, as in "ALDR: ELMS: 60% 40%".
_TICKERS_THEN_VALUES = re.compile(rf"((?:{TICKER}: ){{2,20}})((?:(?:{NUMBER} ?%|{CUSIP}),? ?){{2,20}})")
_NEXT_ITEM = re.compile(r"(?<![^ ])([1-9])\) (?:\$|[0-9]|Cash)")


def _finish_field(draft: Draft, position: int, field: Field) -> None:
    """Record where the value ends, and hold the memo if more of the value follows, rather than prose."""
    draft.value_ends[field.label_start] = position
    if not _NEW_SENTENCE.match(draft.text, position, field.end):
        draft.add_unread(
            Unreadable(f"nothing more in the {field.kind} field", position, min(field.end, position + 120))
        )


def read_date(draft: Draft, field: Field) -> bool:
    """Record the effective date and return True, or return False if the field says that it is not firm."""
    stop = sentence_end(draft.text, field.start, min(field.end, field.start + 300))
    found = A_DATE.search(draft.text, field.start, min(stop, field.start + 80))
    hedge_limit = stop
    if found and found.start() == field.start:
        hedge_limit = min(found.end() + 14, field.end)
    if is_hedged(draft.text, field.start, hedge_limit):
        return False
    if not found:
        raise Unreadable("an effective date", field.label_start, stop)
    # A browser's header, with the day of printing, may stand between the label and its date.
    if _NOT_THE_DATE.match(draft.text, found.end(), field.end):
        raise Unreadable("one effective date", field.start, min(field.end, found.end() + 80))
    draft.set("effective", date_at(found), found.span())
    draft.value_ends[field.label_start] = found.end()
    return True


def read_symbols(draft: Draft, field: Field, earlier: list[SymbolClause]) -> list[SymbolClause]:
    """Return the block's earlier clauses together with those of this symbol field."""
    clauses, end = read_clauses(draft.text, field.start, field.end)
    if not clauses:
        figure = _FIGURE.match(draft.text, field.start, field.end)
        if figure and not figure[1]:
            return earlier  # the field says "no change"
    if not clauses or _RENAMING.match(draft.text, end, field.end):
        raise Unreadable("option symbols", end, min(field.end, end + 120))
    for clause in clauses:
        if clause.new and is_placeholder(clause.new, draft.text):
            raise Unreadable("a new symbol that is known", *clause.span)
    _finish_field(draft, end, field)
    return pair_with_new_symbols(earlier, clauses) if field.kind == "new_symbols" else earlier + clauses


def read_underlying(draft: Draft, field: Field) -> None:
    """Record the changes of ticker in an `Underlying` field."""
    position = field.start
    while found := _TICKER_CHANGE.match(draft.text, position, field.end):
        on = None
        if found["on"]:
            on = date_at(found, "on")
        elif found["since"]:
            on = date_at(found, "since")
        if found["old"] != found["new"]:
            draft.add("ticker_changes", TickerChange(old=found["old"], new=found["new"], on=on), found.span())
        position = found.end()
    draft.value_ends[field.label_start] = position
    if re.search(r"change[sd]? to|bec[oa]me", draft.text[position : min(field.end, position + 80)]):
        raise Unreadable("a change of ticker", position, min(field.end, position + 120))


class Figure(NamedTuple):
    """A number of an adjustment. Without `roots` it is for all roots, and without `on` for the memo's date."""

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
    """Return the roots that the pattern finds here and where they end, provided that the memo names them all."""
    found = pattern.match(text, position, end)
    if found:
        roots = tuple(A_ROOT.findall(found["roots"]))
        if set(roots) <= set(known):
            return roots, found.end()
    return (), position


def read_figures(draft: Draft, field: Field, known_roots: list[str]) -> list[Figure]:
    """Return the field's multiplier or divisor, or one for each of several roots. An unchanged multiplier has none."""
    what: Any = field.kind
    figures, position = [], field.start
    while position < field.end or position == field.start:
        roots, start = _roots_at(_ROOTS_BEFORE, draft.text, position, field.end, known_roots)
        found = _FIGURE.match(draft.text, start, field.end)
        roots_end = 0
        if found and found[1]:
            roots_after, roots_end = _roots_at(_ROOTS_AFTER, draft.text, found.end(1), field.end, known_roots)
            roots = roots or roots_after
        if position > field.start and not (found and roots):
            break
        if not found or (found[1] and not 0 < to_number(found[1]) < 10**6):
            raise Unreadable("a number", field.label_start, min(field.end, field.start + 80))
        position = max(found.end(), roots_end)
        if what == "multiplier":
            _record_multiplier_examples(draft, start, position)
        if found[1] or (roots and what != "multiplier"):
            span_start = field.label_start if start - field.label_start < 25 else start
            span_end = found.end(1) if found[1] else found.end()
            value = to_number(found[1] or "1")
            figures.append(Figure(what, value, (span_start, span_end), roots, in_a_list=bool(roots)))
        if not roots:
            break
        if draft.text.startswith((";", ","), position, field.end):
            position += 1
        if draft.text.startswith(" ", position, field.end):
            position += 1
    _finish_field(draft, position, field)
    return figures


def _record_multiplier_examples(draft: Draft, start: int, end: int) -> None:
    for example in _MULTIPLIER_EXAMPLE.finditer(draft.text, start, end):
        if premium := to_number(example[1]):
            implied = round(to_number(example[2]) / premium, 6)
            draft.add("workings.echoes", Echo(of="multiplier", value=implied), example.span())


def read_strikes(draft: Draft, field: Field, known_roots: list[str]) -> list[Figure]:
    """Return the reductions and divisors that a `Strike Prices` field states in words."""
    changes = []
    position = field.start
    roots: tuple[str, ...] = ()
    while position < field.end:
        roots_before, start = _roots_at(_ROOTS_BEFORE, draft.text, position, field.end, known_roots)
        if not (found := _STRIKE_CLAUSE.match(draft.text, start, field.end)):
            break
        roots = roots_before or roots
        on = date_at(found, "on") if found["on"] else None
        if found["how"]:
            what: Any = "divisor" if found["how"].lower() == "divided" else "reduction"
            changes.append(Figure(what, to_number(found["amount"]), found.span(), roots, on))
        elif found["table"]:
            changes.append(Figure("table", ONE, found.span()))
        elif roots:
            changes.append(Figure("reduction", ZERO, found.span(), roots, on))
        position = found.end()
    if position == field.start:
        raise Unreadable("a change of strikes", field.label_start, min(field.end, field.start + 160))
    _finish_field(draft, position, field)
    rest_of_sentence = draft.text[position : sentence_end(draft.text, position, field.end)]
    if re.search(r"(?:reduced|divided) by|rounded", rest_of_sentence):
        raise Unreadable("a change of strikes", position, min(field.end, position + 160))
    record_strike_examples(draft, field.start, min(field.end, position + 400))
    return changes


def record_strike_examples(draft: Draft, start: int, end: int) -> None:
    """Record examples such as "45.00 will be reduced to 43.14", against which the change is checked."""
    for example in _STRIKE_EXAMPLE.finditer(draft.text, start, end):
        draft.values.setdefault("workings.strikes", []).append((to_number(example[1]), to_number(example[2])))
        draft.spans.setdefault("workings.strikes", example.span())


def read_deliverable(draft: Draft, field: Field, following: list[Field], roots: list[str]) -> list[ParsedBasket]:
    """Return the baskets of a deliverable field, and check the notes among the `following` fields."""
    if field.start == field.end:
        raise Unreadable("a deliverable", field.label_start, field.end)
    baskets = read_deliverables(draft.text, field.start, field.end, roots)
    for basket in baskets:
        for problem in basket.unread:
            draft.add_unread(problem)
    # A word taken for a label must not cut the list short.
    after = _NEXT_ITEM.search(draft.text, field.end, field.end + 400)
    if after and int(after[1]) == baskets[-1].leg_count + 1:
        draft.add_unread(Unreadable(A_LEG, after.start(), min(after.end() + 80, len(draft.text))))
    draft.value_ends[field.label_start] = max(_end_of_legs(basket, field) for basket in baskets)
    for note in following:
        if note.kind == "note":
            draft.attempt(_check_note, draft.text, note, baskets[-1].basket)
        elif note.kind not in ("cusips", "allocation"):
            break
    return baskets


def _end_of_legs(basket: ParsedBasket, field: Field) -> int:
    return max((end for _, end in basket.spans.values()), default=field.start)


def _check_note(text: str, note: Field, basket: Basket) -> None:
    """Raise `Unreadable` if a note under the deliverable may change it."""
    stop = sentence_end(text, note.start, note.end)
    words = text[note.start : stop]
    unsure = any(leg.kind != "cash_in_lieu" or "lieu" in words for leg in basket.pending)
    if basket.securities is not None and not is_harmless(words, unsure, figures_are_checked=True):
        raise Unreadable("a note that leaves the deliverable as listed", note.label_start, stop)
    check_remarks(text, stop, note.end, unsure, in_prose=True)


def read_security_details(draft: Draft, field: Field, baskets: list[ParsedBasket]) -> None:
    """Give each security its CUSIP or its share of the settlement allocation, whichever the field states."""
    name, pattern = ("cusip", _CUSIP) if field.kind == "cusips" else ("allocation", _ALLOCATION)
    position = field.start
    if columns := _TICKERS_THEN_VALUES.match(draft.text, position, field.end):
        _attach_columns(columns, name, baskets)
        draft.value_ends[field.label_start] = columns.end()
        return
    while found := pattern.match(draft.text, position, min(field.end, field.start + 2000)):
        position = draft.value_ends[field.label_start] = found.end()
        if not found["value"]:
            continue
        value = found["value"] if name == "cusip" else to_number(found["value"])
        symbol = None
        if not found["noun"]:  # in "ALDR Warrants", the ticker is the issuer's
            symbol = found["symbol"] or _ticker_named_new(found, baskets)
        span = (found.start("symbol") if found["symbol"] else found.start("value"), found.end("value"))
        attached = [_attach(parsed, symbol, name, value, span) for parsed in baskets if parsed.basket.securities]
        if attached and not any(attached) and name == "cusip" and symbol:
            symbols = [leg.symbol for leg in baskets[0].basket.securities or ()]
            draft.add_finding("cusip_unmatched", " or ".join(symbols), symbol, span)


def _attach_columns(columns: re.Match[str], name: str, baskets: list[ParsedBasket]) -> None:
    symbols = columns[1].rstrip(": ").split(": ")
    values = re.findall(r"[0-9A-Z.]+", columns[2])
    if len(symbols) != len(values):
        return
    for symbol, words in zip(symbols, values, strict=True):
        for parsed in baskets:
            _attach(parsed, symbol, name, words if name == "cusip" else to_number(words), columns.span())


def _ticker_named_new(found: re.Match[str], baskets: list[ParsedBasket]) -> str:
    """Return "NEW" where that is a delivered ticker, and not the word that marks a new CUSIP. Otherwise return ""."""
    delivered = {leg.symbol for parsed in baskets for leg in parsed.basket.securities or ()}
    return "NEW" if "NEW" in delivered and "NEW" in found[0] else ""


def _attach(parsed: ParsedBasket, symbol: str | None, name: str, value: object, span: Span) -> bool:
    """Set a detail of the security with this ticker, and return whether there is one. "" means the only security."""
    if symbol is None:
        return False
    legs = list(parsed.basket.securities or ())
    for index, leg in enumerate(legs):
        is_meant = squeezed(symbol) == squeezed(leg.symbol) if symbol else len(legs) == 1
        if is_meant:
            # Where the old CUSIP is listed beside the new one, the new one comes last.
            legs[index] = leg.model_copy(update={name: value})
            parsed.basket = parsed.basket.model_copy(update={"securities": tuple(legs)})
            parsed.spans[f"securities.{index}.{name}"] = span
            return True
    return False
