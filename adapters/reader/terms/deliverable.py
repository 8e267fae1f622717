"""Holds the grammar of a deliverable: its headings by root or date, its list of legs, and the notes under it."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import date

from occledger.adapters.reader.draft import Draft
from occledger.adapters.reader.terms.legs import ParsedLeg, changes_a_leg, holds_a_leg, read_leg
from occledger.adapters.reader.terms.remarks import check_remarks
from occledger.adapters.reader.words.normalized import Span
from occledger.adapters.reader.words.tokens import A_DATE, A_ROOT, DATE, ROOTS, Unreadable, date_at, sentence_end
from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.legs import USD, Pending
from occledger.domain.memos.findings import A_LEG
from occledger.domain.memos.reading import Sum
from occledger.domain.values import ZERO

_LEG_START = r"(?:\$|\.?[0-9]|(?i:cash|approx))"
# The date or the roots for which a basket is stated, as in "ALDR1: 1) 100 ...".
_HEADING = re.compile(
    rf"(?<![^ ])\(?(?:(?i:effective|on|beginning|from|for) )?(?:(?P<on>{DATE})(?: (?i:only|and "
    rf"(?:there)?after))?[ :-]{{0,3}})?"
    rf"(?:(?P<roots>{ROOTS})(?: (?i:options?))?)?\)?[ :-]{{0,3}}(?<=[ :])(?=\(?1[).] |(?![0-9][).] ){_LEG_START})"
)
# A bracket, or the number or letter of a list item.
_ITEM = re.compile(r"[()]|(?<![0-9.$,])([1-9])(?=\)|\. )|(?<=[ (])([A-Ia-i])(?=\) )")
_FIRST_ITEM = re.compile(r"\(?1[).] ?(?![0-9]{1,12} (?![A-Z(a-z]))|\(?[1Aa]\)")
_BETWEEN_LEGS = re.compile(rf"(?:[,;]? (?:and|plus|AND|\+)|[,;]| -) (?={_LEG_START})| (?=\$|Cash in|CASH IN)")
_UNDETERMINED = re.compile(r"non- ?elect|not (?:make an )?elect|to be determined|merger consideration|\bTBD\b", re.I)
NO_DELIVERY = re.compile(
    r"no longer (?:call for|require)(?: the)? deliver|(?:will have|there is|there will be) no deliverable"
    r"|deliver nothing"
)
# Signs that something is delivered in place of the shares.
_IN_THEIR_PLACE = re.compile(r"\$|instead|\bbut\b|\band will\b")
# The shares are gone, or an exercise is worth its whole strike amount. Either way, nothing has taken their place.
_WORTH_NOTHING = re.compile(
    r"cancel|extinguish|worthless|no (?:value|consideration|distribution|recovery)"
    r"|(?:full|whole|entire) (?:aggregate )?strike"
)
_OPENING_SENTENCE = re.compile(r"(?:The|THE) [^$]{10,400}?[.:)] (?=1\) (?:\$|\.?[0-9]|Cash))")
_ONLY_POSSIBLE = re.compile(r"\b(?:either|one of|may|expected|estimat\w+|prorat\w+|to be determined|elect to)\b", re.I)
_DELAYED = re.compile(r"subject to delayed settlement", re.I)
_NOTHING = re.compile(
    r"(?:none|nothing|no deliverable|no shares(?: or cash)?)\b\.?(?: \([^()$]{0,120}cancel[^()$]{0,80}\))?", re.I
)


@dataclass
class ParsedBasket:
    """A basket as a memo lists it, with the evidence for it. Spans are keyed by their path under the basket."""

    basket: Basket
    roots: tuple[str, ...] = ()
    on: date | None = None
    spans: dict[str, Span] = field(default_factory=dict)
    sums: list[tuple[Sum, Span]] = field(default_factory=list)
    leg_count: int = 0
    # The assets whose legs say that they are delayed.
    delayed: list[tuple[str, Span]] = field(default_factory=list)
    # The words among its legs that were not understood.
    unread: list[Unreadable] = field(default_factory=list)

    def record_evidence(self, draft: Draft, path: str) -> None:
        """Give the draft the words and the arithmetic behind the basket at `path`."""
        draft.spans |= {f"{path}.{part}": span for part, span in self.spans.items()}
        for stated, span in self.sums:
            draft.add("workings.sums", stated, span)


def read_deliverables(text: str, start: int, end: int, known_roots: Collection[str]) -> list[ParsedBasket]:
    """Return the baskets of a deliverable field: one under each heading, or just one if it has no headings."""
    if end - start > 20_000:
        raise Unreadable("a deliverable", start, end)
    headings = list(_headings(text, start, end, known_roots))
    if not headings or headings[0].start() != start:
        return [_read_leniently(text, start, end)]
    baskets = []
    roots: tuple[str, ...] = ()
    on = None
    for heading, stop in zip(headings, [*(later.start() for later in headings[1:]), end], strict=True):
        if heading["roots"]:
            roots = tuple(A_ROOT.findall(heading["roots"]))
        if heading["on"]:
            on = date_at(heading, "on")
        parsed = _read_leniently(text, heading.end(), stop)
        parsed.roots, parsed.on = roots, on
        baskets.append(parsed)
    return baskets


def _headings(text: str, start: int, end: int, known_roots: Collection[str]) -> Iterator[re.Match[str]]:
    """Yield the headings that give a date, or roots that the memo is about."""
    if text.startswith("1)", start):
        return
    if text[start].isdigit() and not A_DATE.match(text, start) and not A_ROOT.match(text, start):
        return
    # A label's colon may touch the first heading, so search a copy that starts with a space.
    padded = text if text[start - 1] == " " else f"{text[: start - 1]} {text[start:]}"
    for heading in _HEADING.finditer(padded, start, end):
        if heading["roots"]:
            if set(A_ROOT.findall(heading["roots"])) <= set(known_roots):
                yield heading
        elif heading["on"]:
            yield heading


def read_basket(text: str, start: int, end: int) -> ParsedBasket:
    """Read a basket of which every word is understood, or raise `Unreadable`."""
    parsed = _read_leniently(text, start, end)
    if parsed.unread:
        raise parsed.unread[0]
    return parsed


def _read_leniently(text: str, start: int, end: int) -> ParsedBasket:
    """Read the legs that can be read, and list the other words in `unread`. With no leg at all, raise `Unreadable`."""
    legs, unread = _read_legs(text, _after_opening(text, start, end), end)
    if legs:
        parsed = _assemble_basket(text, legs)
        parsed.unread = unread
        return parsed
    if nothing := _NOTHING.match(text, start, end):
        check_remarks(text, nothing.end(), end)
        return ParsedBasket(Basket(), spans={"securities": nothing.span()})
    first_sentence = start, sentence_end(text, start, end)
    if nothing_left := delivers_nothing(text, *first_sentence):
        return nothing_left
    if not _FIRST_ITEM.match(text, start, end) and _says_undetermined(text, *first_sentence):
        basket = Basket(securities=None, pending=(Pending(kind="deliverable"),))
        return ParsedBasket(basket, spans={"pending.0": first_sentence})
    raise unread[0]


def _says_undetermined(text: str, start: int, end: int) -> bool:
    """Return whether the sentence says that everything is pending, which asserts nothing and so needs no grammar.

    "The merger consideration of non-electing holders" says so. "The merger consideration of $3,125.00" does not: it
    states an amount, which is firm unless the sentence says otherwise.
    """
    if not _UNDETERMINED.search(text, start, end):
        return False
    states_an_amount = "$" in text[start:end] or holds_a_leg(text, start, end)
    return not states_an_amount or bool(_ONLY_POSSIBLE.search(text, start, end))


def _after_opening(text: str, start: int, end: int) -> int:
    """Return the offset of the first leg, after any sentence which says that non-electing holders get these legs."""
    opening = _OPENING_SENTENCE.match(text, start, end)
    if opening and _UNDETERMINED.search(opening[0]) and not _ONLY_POSSIBLE.search(opening[0]):
        return opening.end()
    return start


def delivers_nothing(text: str, start: int, end: int) -> ParsedBasket | None:
    """Return the empty basket if this sentence ends delivery, and the memo shows that the shares are worth nothing."""
    ends_delivery = NO_DELIVERY.search(text, start, end) and not _IN_THEIR_PLACE.search(text, start, end)
    if ends_delivery and _WORTH_NOTHING.search(text):
        return ParsedBasket(Basket(), spans={"securities": (start, end)})
    return None


def _read_legs(text: str, start: int, end: int) -> tuple[list[tuple[ParsedLeg, Span]], list[Unreadable]]:
    """Return the legs, and the words that were not understood.

    A leg is a head, such as "$3,125.00 Cash", and a tail of words. The head is kept even if its tail is not understood,
    so that a person who finds the tail harmless can accept the reading. A tail that states another leg, or changes the
    meaning of the head, is reported as a missing leg, and such a reading must be amended.
    """
    if _FIRST_ITEM.match(text, start, end):
        items = _list_items(text, start, end)
    elif text.startswith("- ", start):
        items = [(start + 2, end)]
    else:
        items = [(start, end)]
    legs: list[tuple[ParsedLeg, Span]] = []
    unread = []
    for position, stop in items:
        try:
            while True:
                leg = read_leg(text, position, stop)
                legs.append((leg, (position, leg.end)))
                if not (between := _BETWEEN_LEGS.match(text, leg.end, stop)):
                    break
                position = between.end()
            any_pending = any(leg.pending and leg.pending.kind != "cash_in_lieu" for leg, _ in legs)
            check_remarks(text, leg.end, stop, any_pending)
        except Unreadable as problem:
            if holds_a_leg(text, problem.start, stop) or changes_a_leg(text, problem.start, stop):
                problem.expected = A_LEG
            unread.append(problem)
    return legs, unread


def _list_items(text: str, start: int, end: int) -> list[Span]:
    """Return the items of a numbered or lettered list. A number inside brackets, or out of sequence, starts none."""
    markers: list[Span] = []
    depth = 0
    is_numbered = "1" in text[start : start + 2]
    for token in _ITEM.finditer(text, start, end):
        digit, letter = token.groups()
        if token[0] == "(":
            depth += 1
        elif token[0] == ")":
            depth = max(depth - 1, 0)
        else:
            position = token.start()
            ordinal = int(digit) if digit else ord(letter.lower()) - ord("a") + 1
            is_next = ordinal == len(markers) + 1 and bool(digit) == is_numbered
            is_bracketed = text[position - 1] == "(" and depth == 1
            if is_next and (depth == 0 or is_bracketed):
                marker_start = position - 1 if is_bracketed else position
                marker_end = position + 3 if text.startswith(" ", position + 2) else position + 2
                markers.append((marker_start, marker_end))
    if not markers:
        return [(start, end)]
    stops = [marker[0] for marker in markers[1:]] + [end]
    return [(marker[1], stop) for marker, stop in zip(markers, stops, strict=True)]


def _assemble_basket(text: str, legs: list[tuple[ParsedLeg, Span]]) -> ParsedBasket:
    """Return the basket of these legs, with the span of each part and the sums that can be checked."""
    securities = [(leg.security, span) for leg, span in legs if leg.security]
    pending = [(leg.pending, span) for leg, span in legs if leg.pending]
    firm_cash = [(leg.cash, span) for leg, span in legs if leg.cash is not None and not leg.pending]
    estimates = [leg.cash for leg, _ in legs if leg.cash is not None and leg.pending]
    if len(securities) == 1:
        only_symbol = securities[0][0].symbol
        pending = [(_with_default_symbol(part, only_symbol), span) for part, span in pending]
    is_undetermined = any(part.kind == "deliverable" for part, _ in pending)
    basket = Basket(
        securities=None if is_undetermined else tuple(security for security, _ in securities),
        cash=sum((amount for amount, _ in firm_cash), ZERO),
        estimated_cash=sum(estimates, ZERO),
        pending=tuple(part for part, _ in pending),
    )
    parsed = ParsedBasket(basket, leg_count=len(legs))
    parsed.spans |= {f"securities.{index}": span for index, (_, span) in enumerate(securities)}
    parsed.spans |= {f"pending.{index}": span for index, (_, span) in enumerate(pending)}
    if firm_cash:
        first_span, last_span = firm_cash[0][1], firm_cash[-1][1]
        parsed.spans["cash"] = (first_span[0], last_span[1])
    if len(firm_cash) > 1:
        total = Sum(expression=" + ".join(str(amount) for amount, _ in firm_cash), result=basket.cash)
        parsed.sums.append((total, parsed.spans["cash"]))
    for leg, span in legs:
        if _DELAYED.search(text, *span):
            parsed.delayed.append((leg.security.symbol if leg.security else USD, span))
        if leg.working and leg.cash is not None:
            expression, expression_span = leg.working
            parsed.sums.append((Sum(expression=expression, result=leg.cash), expression_span))
    return parsed


def _with_default_symbol(part: Pending, symbol: str) -> Pending:
    if part.kind == "cash_in_lieu" and not part.symbol:
        return part.model_copy(update={"symbol": symbol})
    return part
