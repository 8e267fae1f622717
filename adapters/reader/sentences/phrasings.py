"""Holds the phrasings that are read as statements, each beside an example that a test runs.

Where a phrasing is missing, the memo is held, as long as a cue in `topics.py` notices the sentence.
"""

import re
from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from occledger.adapters.reader.sentences.keyword_index import KeywordIndex
from occledger.adapters.reader.sentences.patterns import (
    ACTION,
    ADVERB,
    CONTRACTS,
    FEW,
    FROM_DAY,
    OF_THE_ISSUER,
    OPENING,
    RIGHTS,
    SOME,
    STRIKES,
    WILL,
    WILL_BE,
)
from occledger.adapters.reader.sentences.splitting import Sentence
from occledger.adapters.reader.sentences.statements import (
    CalledOff,
    Delivers,
    Expires,
    NewDate,
    NotFinal,
    OtherTermsUnchanged,
    Removed,
    RootsChange,
    Statement,
    StrikesChange,
    TickerChanges,
)
from occledger.adapters.reader.terms.deliverable import NO_DELIVERY, ParsedBasket, delivers_nothing, read_basket
from occledger.adapters.reader.words.tokens import A_ROOT, DATE, NUMBER, ROOTS, TICKER, Unreadable, to_date, to_number
from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.symbols import is_root
from occledger.domain.memos.reading import Sum


class PhrasingMatch(NamedTuple):
    """A phrasing that was found in a sentence. `memo` is the memo's whole normalized text."""

    match: re.Match[str]
    sentence: Sentence
    memo: str

    @property
    def span(self) -> tuple[int, int]:
        """The offsets of the phrasing in the memo."""
        return self.sentence.start + self.match.start(), self.sentence.start + self.match.end()

    @property
    def rest(self) -> str:
        """The words of the sentence after the phrasing, in their original letter case."""
        return self.sentence.text[self.match.end() :]

    def words(self, group: str) -> str:
        """Return the words of a group of the pattern in their original letter case, or "" if it did not match."""
        return self.sentence.text[slice(*self.match.span(group))] if self.match[group] else ""

    @property
    def day(self) -> date | None:
        """The day that the phrasing gives, or else the one from which its sentence holds."""
        in_phrasing = self.match.groupdict().get("day")
        if in_phrasing:
            return to_date(in_phrasing)
        days = {match["day"] for match in _FROM_DAY.finditer(self.sentence.lowercase)}
        return to_date(days.pop()) if len(days) == 1 else None


class Phrasing(NamedTuple):
    """One wording of a statement: its pattern, and the function that turns a match into the statement."""

    # The pattern is tried only on a sentence that contains one of these.
    keywords: tuple[str, ...]
    pattern: str
    read: Callable[[PhrasingMatch], Statement | None]
    example: str


_FROM_DAY = re.compile(FROM_DAY)
_ROOTS = re.compile(rf"\(?\"?({ROOTS})")
_A_TICKER = re.compile(rf"(?<![A-Za-z0-9]){TICKER}(?![A-Za-z0-9])")
# The words at which a basket ends while its sentence goes on.
_AFTER_A_BASKET = re.compile(
    r" ?\((?i:see) |;| only\b|,? (?:and|while|but) (?:(?:the|its|their|all) )?(?:adjusted |new )?(?:option|strike"
    r"|multiplier|number of|symbol|there|no |will |exercise|settle)|,? (?:in place of|instead of|rather than|as before)"
    r"|,? (?:with no|with a multiplier|as it does|as they do|at the (?:existing|same)|beginning|effective|from|upon"
    r"|on) "
)
_WORDS_FOR_NUMBERS = {"two": 2, "three": 3, "four": 4, "five": 5, "six": 6, "seven": 7, "eight": 8, "ten": 10}
_COUNT = rf"(?P<value>{NUMBER}|{'|'.join(_WORDS_FOR_NUMBERS)})"
# Words which show that the rest of the clause is about the time before the adjustment.
_EARLIER = re.compile(r"\b(?:until|before(?! the (?:market )?open)|prior to(?! the open)|through)\b[^;]{0,120}$")


def _called_off(found: PhrasingMatch) -> Statement:
    day = found.match.groupdict().get("day")
    return CalledOff(found.span, to_date(day) if day else None)


def _new_date(found: PhrasingMatch) -> Statement | None:
    return NewDate(found.span, found.day) if found.day else None


def _roots_in(words: str) -> tuple[str, ...]:
    found = _ROOTS.match(words)
    return tuple(filter(is_root, A_ROOT.findall(found[1]))) if found else ()


def _roots_change(found: PhrasingMatch) -> Statement | None:
    old, new = _roots_in(found.words("old").strip()), _roots_in(found.rest)
    return RootsChange((found.span[0], found.sentence.end), old, new, found.day) if new else None


def _ticker_changes(found: PhrasingMatch) -> Statement | None:
    old, new = (_A_TICKER.match(words.lstrip('"')) for words in (found.words("old"), found.rest))
    span = found.span[0], found.sentence.end
    if not new:
        return None
    return TickerChanges(span, old[0] if old else None, new[0], found.day)


def _figure_reader(what: Any) -> Callable[[PhrasingMatch], Statement | None]:
    def read(found: PhrasingMatch) -> Statement | None:
        words = found.match["value"]
        value = Decimal(_WORDS_FOR_NUMBERS[words]) if words in _WORDS_FOR_NUMBERS else to_number(words)
        return StrikesChange(found.span, what, value, found.day) if 0 < value < 10**6 else None

    return read


def _delivers(found: PhrasingMatch) -> Statement | None:
    if _EARLIER.search(found.sentence.lowercase, 0, found.match.start()):
        return None  # "Until then, each contract will call for" is about the old terms
    start, end = found.span[1], found.sentence.end
    tail = _AFTER_A_BASKET.search(found.memo, start, end)
    if tail and re.search(r"[0-9]\) |\b(?:plus|together with)\b", found.memo[tail.end() : end]):
        return None
    try:
        parsed = read_basket(found.memo, start, tail.start() if tail else end)
    except Unreadable:
        return None
    as_before = bool(re.search("remain|continue|stay|still", found.match[0]))
    return Delivers((found.span[0], end), parsed, found.day, as_before)


def _cash_per_contract(found: PhrasingMatch) -> Statement:
    cash, span = to_number(found.match["cash"]), found.span
    parsed = ParsedBasket(Basket(cash=cash), spans={"cash": span}, leg_count=1)
    if found.match["each"]:
        parsed.sums.append((Sum(expression=f"{to_number(found.match['each'])} * 100", result=cash), span))
    return Delivers(span, parsed, found.day, False)


def _delivers_nothing(found: PhrasingMatch) -> Statement | None:
    parsed = delivers_nothing(found.memo, *found.sentence.span)
    return Delivers(found.sentence.span, parsed, found.day, False) if parsed else None


def _removed(found: PhrasingMatch) -> Statement | None:
    tickers = _A_TICKER.findall(found.words("what"))
    return Removed(found.span, tickers[-1], found.day) if tickers else None


def _expires(found: PhrasingMatch) -> Statement | None:
    return Expires(found.span, found.words("what"), found.day) if found.day else None


def _not_final(found: PhrasingMatch) -> Statement | None:
    words = found.sentence.lowercase
    if re.search("allocation|lieu|fraction|tax|cost basis", words) or re.search(OF_THE_ISSUER, words):
        return None
    what = found.match["what"]
    if re.search("ratio|number", what):
        return NotFinal(found.span, "shares")
    if re.search("amount|dividend|proceeds", what):
        return NotFinal(found.span, "cash")
    return NotFinal(found.span, "everything")


_PUT_OFF = r"(?:postponed|cancell?ed|withdrawn|rescinded|abandoned|terminated|called off|put off|rescheduled|deferred)"
_CALL_FOR = (
    r"(?:call for|require|deliver|represent|cover)(?: only)?(?:(?: the)? (?:receipt or |payment or )?"
    r"(?:delivery|payment|receipt)(?: or (?:receipt|payment))?(?:, upon exercise,)? of)?(?: only)?"
)
_ESTIMATED = (
    r"(?:an? |only |still |currently ){0,3}(?:estimat\w+|approximat\w+|preliminary|indicative|provisional"
    r"|not (?:yet )?final)"
)
_UNSURE_PART = r"(?P<what>ratio|deliverable|number of [a-z]{1,8} shares|number of shares|cash amount|amount|number)"

PHRASINGS = [
    Phrasing(
        ("not be adjusted", "not take", "not become", "not occur"),
        rf"will(?: {ADVERB})? not (?:be adjusted|take (?:place|effect)|become effective|occur)"
        r"(?: as (?:announced|scheduled))?"
        rf" (?:{OPENING})?on (?P<day>{DATE})",
        _called_off,
        "ALDR options will not be adjusted on March 4, 2024",
    ),
    Phrasing(
        ("postponed", "cancel", "withdrawn", "rescinded", "abandoned", "terminated", " off", "rescheduled", "deferred"),
        rf"{ACTION}s?\b(?:(?!shares|stock (?:is|ha)|rights|warrants|meeting|offer)[^;]){{0,130}}? {WILL_BE} {_PUT_OFF}",
        _called_off,
        "The reverse split described in memo #70101 has been postponed",
    ),
    Phrasing(
        ("postponed", "cancel", "withdrawn", "rescinded", "abandoned", "terminated", " off"),
        rf"\bha(?:s|ve)(?: {ADVERB})? (?:{_PUT_OFF}|decided to (?:postpone|cancel|abandon|withdraw)) (?:the|its|their) "
        rf"(?:[a-z0-9-]{{1,20}} ){{0,4}}{ACTION}",
        _called_off,
        "Alder has withdrawn its previously announced special dividend",
    ),
    Phrasing(
        (" not ", "no longer"),
        rf"{ACTION}\b{SOME} will(?: {ADVERB})? (?:not|no longer) (?:take place|occur|proceed|go ahead|be completed)"
        r"(?! (?:on|until|before))",
        _called_off,
        "The contract adjustment will therefore not take place",
    ),
    Phrasing(
        ("now ", "instead", "new "),
        r"(?:will (?:now|instead) (?:be(?:come)? (?:effective|adjusted|made)|take (?:place|effect)|occur)"
        r"|new (?:[a-z-]{1,16} )?"
        rf"date(?: {FEW})? (?:is|will be)|will be adjusted instead),? (?:effective )?(?:{OPENING})?(?:on )?"
        rf"(?P<day>{DATE})",
        _new_date,
        "The adjustment will now become effective before the market open on March 11, 2024",
    ),
    Phrasing(
        ("postponed", "rescheduled", "moved", "changed", "deferred"),
        rf"{ACTION}\b{SOME}(?:postponed|rescheduled|moved|changed|deferred)(?: from {DATE},?)? (?:to|until|for) "
        rf"(?:{OPENING}on )?(?P<day>{DATE})",
        _new_date,
        "The effective date has been moved from March 4, 2024 to March 11, 2024",
    ),
    Phrasing(
        ("terms", "respect", "apart from", "except"),
        r"in (?:every|all) other respects?\b|(?:apart from|except for) the (?:new |effective )?date\b|"
        rf"(?:other|remaining|same) terms{SOME}(?:unchanged|as (?:described|set|stated|given|announced)|the same"
        r"|not change|stand|remain)"
        r"|terms\b[^;]{0,90} otherwise (?:unchanged|the same)"
        r"|on the (?:same )?terms (?:described|set|stated|given|announced)",
        lambda found: OtherTermsUnchanged(found.span),
        "All other terms of the adjustment are unchanged",
    ),
    Phrasing(
        ("symbol", "root"),
        rf"option (?:symbols?|roots?)(?: for{FEW})?(?P<old> [a-z0-9/, ]{{1,40}}?)? "
        rf"(?:{WILL} (?:be changed|change|convert)|changes?)"
        r"(?: from [a-z0-9/, ]{1,40}?)? to ",
        _roots_change,
        "The option symbol ALDR will also change to ELMS on March 4, 2024",
    ),
    Phrasing(
        ("symbol",),
        rf"(?P<old>option symbols?) {WILL} (?:become|be) "
        rf"|{CONTRACTS}{FEW} {WILL} (?:trade|be listed|be carried|be renamed|open|begin trading)"
        rf"(?: {FEW})? (?:under|as|to) (?:the )?(?:new |adjusted )?(?:option )?symbols? ",
        _roots_change,
        "From March 4, 2024 the options will trade under the new symbol ELMS",
    ),
    Phrasing(
        ("symbol", "ticker"),
        rf"(?:its|trading|ticker|stock) (?:trading |ticker )?(?:symbol|ticker)(?: on {FEW})?"
        rf"(?: {WILL} (?:be changed|change))?"
        r"(?: from (?P<old>[a-z.\"]{1,10}))? to ",
        _ticker_changes,
        "Alder will change its trading symbol from ALDR to ELMS",
    ),
    Phrasing(
        ("reduced", "lowered", "decreased"),
        rf"{STRIKES}\b{SOME} {WILL_BE} (?:reduced|lowered|decreased) by (?:the [a-z ]{{1,40}}?(?:of|,) )?\$? ?"
        rf"(?P<value>{NUMBER})(?!%| ?percent| cents)",
        _figure_reader("reduction"),
        "The strike price of every ALDR series will be reduced by $1.25",
    ),
    Phrasing(
        ("reduce", "lower"),
        rf"(?:{WILL} (?:reduce|lower)|(?:adjusted|made) by (?:reducing|lowering)) {FEW}{STRIKES}\b{FEW} by \$? ?"
        rf"(?P<value>{NUMBER})(?!%| ?percent| cents)",
        _figure_reader("reduction"),
        "OCC will reduce all strike prices by 1.25",
    ),
    Phrasing(
        ("divided",),
        rf"{STRIKES}\b{SOME} (?:{WILL_BE} )?divided by {_COUNT}",
        _figure_reader("divisor"),
        "Strike prices will be divided by 2",
    ),
    Phrasing(
        ("contracts",),
        rf"(?:number of contracts{FEW} (?:{WILL_BE} )?multiplied by"
        rf"|each {FEW}contract{FEW} {WILL} (?:become|be replaced by|be split into)) {_COUNT}",
        _figure_reader("contracts"),
        "Each contract will become two contracts",
    ),
    Phrasing(
        ("multiplier",),
        rf"(?<!contract )multiplier{FEW} {WILL} (?:be|become|(?:be )?(?:changed?|increased?)(?: from 100)? to) "
        rf"(?P<value>{NUMBER})",
        _figure_reader("multiplier"),
        "The multiplier will become 150",
    ),
    Phrasing(
        ("deliverable",),
        r"deliverable(?: per contract| (?:for|of) [a-z0-9/ ]{1,50}?)? "
        rf"(?:{WILL} (?:remain|be(?: adjusted to(?: be)?| fixed at)?|become"
        rf"|continue to be|consist(?: only| solely)? of|change to)|remains|becomes|stays|is(?: {ADVERB})? fixed at"
        r"|is(?: therefore)?):? (?:only )?",
        _delivers,
        "The deliverable will become 100 Alder Corp. (ALDR) Common Shares",
    ),
    Phrasing(
        ("call for", "require", "deliver", "represent"),
        rf"(?:{WILL}(?: be adjusted(?: {FEW})? to| continue to)?|(?:is|are)(?: {ADVERB})? adjusted to) {_CALL_FOR}:? ",
        _delivers,
        "Each contract will thereafter require the receipt or delivery of 100 ALDR Common Shares only",
    ),
    Phrasing(
        ("per contract",),
        rf"{CONTRACTS} {WILL} (?:be )?(?:settled?|cashed out) (?:in |for )?(?:cash )?(?:at|for) "
        rf"(?:\$(?P<each>{NUMBER}) per (?:share|unit|ads),? or )?"
        rf"\$(?P<cash>{NUMBER})(?: cash)? per contract(?=$|\.)",
        _cash_per_contract,
        "ALDR options will be settled in cash at $23.75 per share, or $2,375.00 per contract",
    ),
    Phrasing(
        ("deliver",),
        NO_DELIVERY.pattern,
        _delivers_nothing,
        "The shares were cancelled, and the options no longer call for the delivery of any",
    ),
    Phrasing(
        ("removed", "dropped"),
        rf"(?P<what>[^,;]{{0,60}}{RIGHTS}\b[^,;]{{0,12}}) {WILL_BE} (?:removed|dropped) from{FEW} deliverable",
        _removed,
        "Effective March 4, 2024, the ALDRR Rights will be removed from the ALDR1 deliverable",
    ),
    Phrasing(
        ("expire",),
        rf"(?P<what>[^,;]{{0,40}}\b{RIGHTS}\b(?: offering| \([a-z .]{{1,9}}\))?) "
        rf"(?:{WILL} expire|expires?|(?:is|are) (?:scheduled|set|due|expected) to expire)"
        rf"(?: at [^;]{{0,50}}?)?,? on (?P<day>{DATE})",
        _expires,
        "The Rights will expire at 5:00 p.m. on March 28, 2024",
    ),
    Phrasing(
        ("expiration",),
        rf"^(?P<what>)expiration(?: date)?: (?:[^;]{{0,50}}? )?(?P<day>{DATE})",
        _expires,
        "Expiration: March 28, 2024, unless extended",
    ),
    Phrasing(
        ("estimat", "approximat", "preliminary", "indicative", "provisional", "final"),
        rf"\b{_UNSURE_PART}s?\b(?:(?! that | which )[^;]){{0,70}}? (?:is|are|remains?) {_ESTIMATED}"
        r"(?<!approximately)\b",
        _not_final,
        "The distribution ratio is currently estimated to be 0.24",
    ),
    Phrasing(
        ("subject to",),
        r"(?P<what>deliverable)\b(?: [a-z]{1,9}){0,3} (?:is|remains) subject to (?:change|adjustment|revision)",
        _not_final,
        "The ALDR1 deliverable is subject to change",
    ),
]
_INDEX = KeywordIndex((phrasing, phrasing.keywords, phrasing.pattern) for phrasing in PHRASINGS)


def statements_in(sentence: Sentence, memo: str) -> Iterator[Statement]:
    """Yield the sentence's statements: for each phrasing, the first match that is firm and can be read."""
    for phrasing, matches in _INDEX.matches(sentence.lowercase):
        for match in matches:
            is_firm = not sentence.is_conditional_at(match.end())
            if is_firm and (statement := phrasing.read(PhrasingMatch(match, sentence, memo))):
                yield statement
                break
