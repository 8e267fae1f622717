"""The grammar of a deliverable: its headings by root or date, its list of legs, and the notes under it."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import date

from occledger.adapters.reader.draft import Draft
from occledger.adapters.reader.terms.legs import Leg, changes_a_leg, holds_a_leg, read_leg
from occledger.adapters.reader.terms.remarks import account_for
from occledger.adapters.reader.words.normalized import Span
from occledger.adapters.reader.words.tokens import A_DATE, A_ROOT, DATE, ROOTS, Unreadable, date_at, sentence_end
from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.legs import USD, Pending
from occledger.domain.memos.findings import A_LEG
from occledger.domain.memos.reading import Sum
from occledger.domain.values import ZERO

_LEG_START = r"(?:\$|\.?[0-9]|(?i:cash|approx))"
_HEADING = re.compile(
    rf"(?<![^ ])\(?(?:(?i:effective|on|beginning|from|for) )?(?:(?P<on>{DATE})(?: (?i:only|and "
    rf"(?:there)?after))?[ :-]{{0,3}})?"
    rf"(?:(?P<roots>{ROOTS})(?: (?i:options?))?)?\)?[ :-]{{0,3}}(?<=[ :])(?=\(?1[).] |(?![0-9][).] ){_LEG_START})"
)
_ITEM = re.compile(r"[()]|(?<![0-9.$,])([1-9])(?=\)|\. )|(?<=[ (])([A-Ia-i])(?=\) )")
_FIRST_ITEM = re.compile(r"\(?1[).] ?(?![0-9]{1,12} (?![A-Z(a-z]))|\(?[1Aa]\)")
_BETWEEN = re.compile(rf"(?:[,;]? (?:and|plus|AND|\+)|[,;]| -) (?={_LEG_START})| (?=\$|Cash in|CASH IN)")
_UNDETERMINED = re.compile(r"non- ?elect|not (?:make an )?elect|to be determined|merger consideration|\bTBD\b", re.I)
NO_DELIVERY = re.compile(
    r"no longer (?:call for|require)(?: the)? deliver|(?:will have|there is|there will be) no deliverable"
    r"|deliver nothing"
)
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
class Listed:
    """A basket as a memo lists it. Spans are keyed by their path under the basket."""

    basket: Basket
    roots: tuple[str, ...] = ()
    on: date | None = None
    spans: dict[str, Span] = field(default_factory=dict)
    sums: list[tuple[Sum, Span]] = field(default_factory=list)
    legs: int = 0
    # The assets whose own words say that they are delayed.
    delayed: list[tuple[str, Span]] = field(default_factory=list)
    # The words among its legs that were not understood.
    unread: list[Unreadable] = field(default_factory=list)

    def keep_evidence(self, draft: Draft, path: str) -> None:
        """Gives the draft the words and the arithmetic behind the basket at `path`."""
        draft.spans |= {f"{path}.{part}": span for part, span in self.spans.items()}
        for stated, span in self.sums:
            draft.add("workings.sums", stated, span)


def read_deliverables(text: str, start: int, end: int, known_roots: Collection[str]) -> list[Listed]:
    if end - start > 20_000:
        raise Unreadable("a deliverable", start, end)
    headings = list(_headings(text, start, end, known_roots)) if text[start : start + 2] != "1)" else []
    if not headings or headings[0].start() != start:
        return [_read_what_can_be(text, start, end)]
    found = []
    roots: tuple[str, ...] = ()
    on = None
    for heading, stop in zip(headings, [*(later.start() for later in headings[1:]), end], strict=True):
        roots = tuple(A_ROOT.findall(heading["roots"])) if heading["roots"] else roots
        on = date_at(heading, "on") if heading["on"] else on
        listed = _read_what_can_be(text, heading.end(), stop)
        listed.roots, listed.on = roots, on
        found.append(listed)
    return found


def _headings(text: str, start: int, end: int, known_roots: Collection[str]) -> Iterator[re.Match[str]]:
    if text[start].isdigit() and not A_DATE.match(text, start) and not A_ROOT.match(text, start):
        return
    # A label's colon may touch the first heading, so search a copy that starts with a space.
    padded = text if text[start - 1] == " " else f"{text[: start - 1]} {text[start:]}"
    for heading in _HEADING.finditer(padded, start, end):
        if set(A_ROOT.findall(heading["roots"])) <= set(known_roots) if heading["roots"] else heading["on"]:
            yield heading


def read_basket(text: str, start: int, end: int) -> Listed:
    """Read a basket of which every word is understood, or raise `Unreadable`."""
    listed = _read_what_can_be(text, start, end)
    if listed.unread:
        raise listed.unread[0]
    return listed


def _read_what_can_be(text: str, start: int, end: int) -> Listed:
    """Read the legs that can be read, and list the other words in `unread`. With no leg at all, raise `Unreadable`."""
    legs, unread = _legs(text, _after_opening(text, start, end), end)
    if legs:
        listed = _basket(text, legs)
        listed.unread = unread
        return listed
    if nothing := _NOTHING.match(text, start, end):
        account_for(text, nothing.end(), end)
        return Listed(Basket(), spans={"securities": nothing.span()})
    first_sentence = start, sentence_end(text, start, end)
    if nothing_left := delivers_nothing(text, *first_sentence):
        return nothing_left
    if not _FIRST_ITEM.match(text, start, end) and _says_undetermined(text, *first_sentence):
        basket = Basket(securities=None, pending=(Pending(kind="deliverable"),))
        return Listed(basket, spans={"pending.0": first_sentence})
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
    """An election's firm legs may follow a sentence which says that they are what non-electing holders get."""
    opening = _OPENING_SENTENCE.match(text, start, end)
    return (
        opening.end()
        if opening and _UNDETERMINED.search(opening[0]) and not _ONLY_POSSIBLE.search(opening[0])
        else start
    )


def delivers_nothing(text: str, start: int, end: int) -> Listed | None:
    """The empty basket, if this sentence ends delivery and the memo shows that the shares are worth nothing."""
    ends = NO_DELIVERY.search(text, start, end) and not _IN_THEIR_PLACE.search(text, start, end)
    return Listed(Basket(), spans={"securities": (start, end)}) if ends and _WORTH_NOTHING.search(text) else None


def _legs(text: str, start: int, end: int) -> tuple[list[tuple[Leg, Span]], list[Unreadable]]:
    """Return the legs, and the words that were not understood.

    A leg is a head, such as "$3,125.00 Cash", and a tail of words. The head is kept even if its tail is not understood,
    so that a person who finds the tail harmless can accept the reading. A tail that states another leg, or changes the
    meaning of the head, is reported as a missing leg, and such a reading must be amended.
    """
    if _FIRST_ITEM.match(text, start, end):
        items = _items(text, start, end)
    else:
        items = [(start + 2 * text.startswith("- ", start), end)]
    legs: list[tuple[Leg, Span]] = []
    unread = []
    for position, stop in items:
        try:
            while True:
                leg = read_leg(text, position, stop)
                legs.append((leg, (position, leg.end)))
                if not (between := _BETWEEN.match(text, leg.end, stop)):
                    break
                position = between.end()
            any_pending = any(leg.pending and leg.pending.kind != "cash_in_lieu" for leg, _ in legs)
            account_for(text, leg.end, stop, any_pending)
        except Unreadable as problem:
            if holds_a_leg(text, problem.start, stop) or changes_a_leg(text, problem.start, stop):
                problem.expected = A_LEG
            unread.append(problem)
    return legs, unread


def _items(text: str, start: int, end: int) -> list[Span]:
    """The items of a numbered list. A number inside brackets, or out of sequence, starts no item."""
    marks: list[Span] = []
    depth, numbered = 0, "1" in text[start : start + 2]
    for token in _ITEM.finditer(text, start, end):
        position = token.start()
        if token[1] or token[2]:
            place = int(token[1]) if token[1] else int(token[2], 36) - 9
            bracketed = text[position - 1] == "(" and depth == 1
            if place == len(marks) + 1 and bool(token[1]) == numbered and (depth == 0 or bracketed):
                marks.append((position - bracketed, position + 2 + text.startswith(" ", position + 2)))
        else:
            depth = depth + 1 if token[0] == "(" else max(depth - 1, 0)
    stops = [mark[0] for mark in marks[1:]] + [end]
    return [(mark[1], stop) for mark, stop in zip(marks, stops, strict=False)] or [(start, end)]


def _basket(text: str, legs: list[tuple[Leg, Span]]) -> Listed:
    securities = [(leg.security, span) for leg, span in legs if leg.security]
    pending = [(leg.pending, span) for leg, span in legs if leg.pending]
    cash = [(leg.cash, leg.pending, span) for leg, span in legs if leg.cash is not None]
    if len(securities) == 1:
        symbol = securities[0][0].symbol
        pending = [
            (leg.model_copy(update={"symbol": symbol}) if leg.kind == "cash_in_lieu" and not leg.symbol else leg, span)
            for leg, span in pending
        ]
    basket = Basket(
        securities=None
        if any(leg.kind == "deliverable" for leg, _ in pending)
        else tuple(leg for leg, _ in securities),
        cash=sum((amount for amount, unsure, _ in cash if not unsure), ZERO),
        estimated_cash=sum((amount for amount, unsure, _ in cash if unsure), ZERO),
        pending=tuple(leg for leg, _ in pending),
    )
    listed = Listed(basket, legs=len(legs))
    listed.delayed = [
        (leg.security.symbol if leg.security else USD, span) for leg, span in legs if _DELAYED.search(text, *span)
    ]
    listed.spans |= {f"securities.{index}": span for index, (_, span) in enumerate(securities)}
    listed.spans |= {f"pending.{index}": span for index, (_, span) in enumerate(pending)}
    if firm := [(amount, span) for amount, unsure, span in cash if not unsure]:
        listed.spans["cash"] = (firm[0][1][0], firm[-1][1][1])
    if len(firm) > 1:
        parts = Sum(expression=" + ".join(str(amount) for amount, _ in firm), result=basket.cash)
        listed.sums.append((parts, listed.spans["cash"]))
    for leg, _ in legs:
        if leg.working and leg.cash is not None:
            listed.sums.append((Sum(expression=leg.working[0], result=leg.cash), leg.working[1]))
    return listed
