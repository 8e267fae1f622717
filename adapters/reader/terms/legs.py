"""Holds the grammar of one leg of a deliverable. Every word must be accounted for, or the leg is unreadable.

To teach the reader a phrasing, add it to _QUALIFIERS or _CLASS_WORDS.
"""

import re
from decimal import Decimal
from typing import NamedTuple

from occledger.adapters.reader.words.tickers import is_used_as_ticker
from occledger.adapters.reader.words.tokens import (
    CUSIP,
    DATE,
    MONEY,
    NOT_FINAL,
    NUMBER,
    TICKER,
    Unreadable,
    sentence_end,
    to_number,
)
from occledger.domain.contracts.legs import Pending, Security
from occledger.domain.memos.findings import A_LEG
from occledger.domain.validation.arithmetic import evaluate

_ROUGHLY = r"(?:approximately|approx\.|about|an estimated|estimated|(?<!rounded )up to)"
_NOUNS = r"shares?|units?|stock|rights?|warrants?|receipts?|interests?|notes?|securities|etfs?|etns?|ad[rs]s?|cvrs?"
# The words that describe a class of security, as in "Class A Subordinate Voting Shares".
_CLASS_WORDS = (
    rf"{_NOUNS}|common|ordinary|preferred|preference|american|global|depos[ia]t[ao]ry|registered|registry|new york|new"
    r"|(?:class|series) [a-z0-9](?:-[0-9])?|subordinated?|(?:non- ?|variable |limited )?voting|beneficial|of|capital"
    r"|limited|partner(?:ship)?|liability|company|representing|trust|fund|tracking|exchange[- ]traded|redeemable"
    r"|(?:contingent )?value|transferable|subscription|purchase|public|paired|stapled|sponsored|special|listed"
    r"|when[- ]issued|equity|cumulative|convertible|perpetual|redeemable|mandatory|exchangeable|tradea?ble|whole"
    r"|(?:[0-9]{1,2}|two|three|four|five|seven|ten)- ?year|tranche [a-z0-9]"
)
_CHARGES = r"(?:fees?|withholdings?|tax(?:es)?|expenses?|costs?|charges?|commissions?|deductions?)"
_CHARGE_WORDS = (
    rf"(?:any|an?|the|all|applicable|and|or|and/or|other|of|per|foreign|local|ad[rs]s?|depos[ia]t[ao]ry|cancell?ation"
    rf"|dividend|distribution|issuance|transaction|processing|share|contract|cash|\$ ?{NUMBER}|{NUMBER}%|{_CHARGES})"
)
# A phrase that names fees or taxes, such as "any applicable depositary fees".
_CHARGED = rf"(?:{_CHARGE_WORDS},? ){{0,14}}{_CHARGES}(?: of \$ ?{NUMBER})?(?: per (?:ad[rs]|share|contract))?"
# The name of a document, such as "the Merger Agreement dated March 4, 2024".
_DOCUMENT = (
    rf"(?:[a-z/&'\"-]{{1,30}}+[ .,]{{0,2}}){{1,16}}?(?:{DATE})?(?: ?\((?:the )?\"[a-z /]{{1,40}}\"\))?"
    r"(?=[,;.)]|$| and$)"
)
# Each qualifier, and whether it leaves the leg not final.
_QUALIFIERS = [
    (re.compile(rf"(?:{pattern})(?![a-z])", re.I), provisional)
    for pattern, provisional in (
        (r"subject to delayed settlement", False),
        (r"(?:representing|being) the (?:cash )?merger consideration", False),
        (rf"(?:no|without) par value|par value \$ ?{NUMBER}(?: per share)?|\$ ?{NUMBER} par value", False),
        (
            r"subject to (?:possible |further |final )?(?:adjustments?|proration|change|confirmation)"
            rf"(?: (?:as (?:described|set forth|provided|defined) in|pursuant to|under) {_DOCUMENT})?",
            True,
        ),
        (rf"(?:less|minus|subject to|before) {_CHARGED}", True),
        (rf"(?:net of|after) (?=any|applicable){_CHARGED}", True),
        (rf"(?:net of|after) {_CHARGED}", False),
        (r"(?:plus|and) (?:any )?(?:accrued |unpaid |and ){0,3}(?:interest|dividends?|distributions?)", True),
        (r"if any|if applicable|as applicable|(?:(?:exact |final )?amount )?(?:is )?to be determined|tbd", True),
        (r"approximate(?:ly)?|estimated", True),
        (
            r"per (?:adjusted )?contract|without interest|rounded(?: up| down)?(?: to the nearest (?:whole )?\w+)?",
            False,
        ),
        (
            rf"each (?:ad[rs] )?(?:representing|represents) (?:{NUMBER}|one|two|three|four|five|ten)(?: "
            rf"(?:{_CLASS_WORDS})){{1,5}}",
            False,
        ),
        (rf"cusip:? ?(?-i:{CUSIP})|see (?:note )?below|see note", False),
        (rf"(?:expiring|due) (?:on )?{DATE}", False),
        (
            r"(?:the )?(?:(?-i:[A-Z]{1,6}) )?shares (?:were|have been|are) cancell?ed"
            r"(?: without (?:any )?consideration)?",
            False,
        ),
    )
]
_PUNCTUATION = re.compile(r"[ ,;()]*")
_CLASS = re.compile(rf"(?: ?\(?\"?(?:{_CLASS_WORDS})\"?\)?(?!(?-i:[a-z]))){{1,12}}", re.I)
_NOUN = re.compile(rf"\b(?:{_NOUNS})\b", re.I)
# A tracking stock's own name, as in "Series A Northern Cable Common Shares".
_NAMED_CLASS = re.compile(
    r"(?: (?!Cash|And|Or|Plus)[A-Z][A-Za-z-]{1,20}){1,4}?( (?:Common|Ordinary|Tracking) (?:Shares|Stock))"
)
_QUANTITY = re.compile(rf"(?P<roughly>(?i:{_ROUGHLY}) )?(?P<quantity>{NUMBER}) ")
_TICKER = re.compile(rf"\((?:(?:NYSE|NASDAQ|Nasdaq|OTC) ?: ?)?\"?({TICKER})\"?\)")
_BARE_TICKER = re.compile(rf"(?:\((?i:new)\) )?({TICKER})(?= )")
# The endings of the tickers of warrants and rights.
_DERIVATIVE_TICKER = re.compile(r"(?:[WRZLV+]|(?:WS|WT|RT)[ .]?[A-Z]?)$")
_NOT_TICKERS = ("NEW", "OLD", "TBD", "TBA", "CVR", "CVRS", "ADR", "ADRS", "ADSS")
# Signs that the words before a ticker are more than an issuer's name: an amount, a qualifier or a leg.
_NOT_A_NAME = re.compile(
    rf"\$|\b(?:{_ROUGHLY}|subject to|lieu|less|if any|non- ?transferable|determined|fractional|per (?:share"
    r"|contract))\b"
    rf"|(?:\b(?:{_NOUNS})|\((?-i:(?!NEW)[A-Z]{{1,6}})\)),? (?:(?:and|or|plus|\+|-) )?{NUMBER}(?![%a-z+/-])|^x ",
    re.I,
)
_LOWER_WORD = re.compile(r"(?<![^ (])[a-z][a-z-]*(?![^ ,)])")
# The words in lower case that may stand anywhere in an issuer's name.
_NAME_WORD = re.compile(
    rf"{_CLASS_WORDS}|and|the|in|on|for|due|expiring|maturing|to|de[lnrs]?|d[aiou]s?|l[aeo]s?|v[ao]n|[ey]|et|plc"
    r"|[ns][av]|class|series"
)
_COMPANY_FORM = re.compile(r",? (?:Inc|Corp|Corporation|Co|Ltd|Limited|Holdings|Group|plc|PLC|LLC)\b")
_NEVER_IN_A_NAME = re.compile(
    r"or|plus|cash|if|each|times|less|only|not|no|unless|until|restricted|escrow\w*|additional|possible"
)
_CASH = re.compile(
    rf"(?:(?:net )?cash (?:in the amount )?of |cash:? )?(?P<roughly>{_ROUGHLY} )?{MONEY}"
    r"(?: (?:usd|u\.s\. dollars))?(?: (?:net |gross |in |total )?cash)?(?: \(?(?:usd|net(?! of)"
    r"|special dividend)\)?)?",
    re.I,
)
_IN_LIEU = re.compile(
    rf"(?:cash )?in[- ]lieu of (?:{_ROUGHLY} |any |the |an? ){{0,2}}(?P<fraction>{NUMBER})? ?(?:of )?(?:an? )?"
    r"(?:fractional |fraction of an? )?",
    re.I,
)
_BRACKET = re.compile(r" ?\(((?:[^()]|\([^()]{0,120}\)){1,300})\)")
# A token of a sum in brackets. The groups are a number, its percent sign, an operator and a word.
_WORKING_TOKEN = re.compile(rf"\$? ?({NUMBER})(%?)|([-+/()=])|([A-Za-z][A-Za-z./'-]*)|[ ,;\"]")
_OPERATORS = {"x": "*", "times": "*", "multiplied": "*", "less": "-", "minus": "-", "plus": "+", "divided": "/"}
_UNSURE = re.compile(
    rf"\b(?:{_ROUGHLY}|{NOT_FINAL}|if any|subject to(?! delayed settlement)|(?<!as )expected|pending)(?![a-z])",
    re.I,
)
_CONDITION_OR_EXCEPTION = re.compile(
    r"\b(?:or|not|no|if|unless|until|excluding|except|addition\w*|also|escrow\w*|contingent|may(?! [0-9]))\b", re.I
)
_CURRENCIES = "CAD|EUR|GBP|AUD|NZD|CHF|JPY|HKD|SGD|TWD|BRL|MXN|CNY|RMB|ILS|NIS|ZAR|INR|KRW|SEK|NOK|DKK|RUB"
# The words that may describe a lone amount in brackets without changing it.
_DESCRIBING = re.compile(
    rf"(?-i:(?!{_CURRENCIES})[A-Z]{{1,6}})|{_CLASS_WORDS}|{_CHARGE_WORDS}|merger|consideration|in|lieu|fractional|from"
    r"|net|gross|less|plus|amount"
    r"|prior|previous|existing|adjustment|proceeds|liquidation|redemption|payment|fixed",
    re.I,
)
_UNDETERMINED = re.compile(rf"{NUMBER} x the [^$]{{0,250}}?(?:to be determined|non- ?electing)", re.I)
_PER_SHARE = re.compile(r".{0,120}(?:x 100\b|\b100 x|per (?:share|ad[rs]|unit))", re.I)
_PENDING_CASH = re.compile(
    r"(?:100 x )?(?:the |an? |any )?(?:net |additional )?(?:cash|proceeds|value)\b[^$]{0,250}?"
    r"(?:to be determined|if any|when determined|tbd)\)?",
    re.I,
)
# An item's number, an amount of cash, cash in lieu, or a count before a ticker.
_SIGN_OF_A_LEG = re.compile(
    rf"(?<![^ ])[1-9]\) |\$ ?{NUMBER} (?:(?:net|in) )?cash|cash in lieu|\b(?:with|plus|and|as well as) [a-z ]{{0,40}}\$"
    rf"|(?<![^ (]){NUMBER} (?-i:[^$()]{{0,80}}\({TICKER}\)|{TICKER} )",
    re.I,
)

_PER_SECURITY = r"(?:\b(?:per|for each|for every) (?:[\w.-]{1,20} ){0,3}?|\b(?:an?|each) |/ ?)(?:share|unit|ad[rs])s?\b"
_SCALE = r"\b(?:hundred|thousand|million|billion|mm|mn|bn)s?\b"
_CURRENCY = (
    rf"\b(?:(?-i:{_CURRENCIES})|(?<!u\.s\. )(?<!\bus )dollars?|currency|canadian|australian|cents?|pence|euros?|pounds?"
    r"|sterling|yen|yuan|renminbi|francs?|pesos?|reais|rand|rupees?|shekels?|kron(?:a|e|er|or)|ro?ubles?)\b|[€£¥]"
)
_CHANGES_A_FIGURE = re.compile(rf"{_PER_SECURITY}|{_SCALE}|{_CURRENCY}|\b(?:{NOT_FINAL})\b", re.I)


class ParsedLeg(NamedTuple):
    """One leg as the memo words it: a security, cash or something pending, and the offset at which it ends."""

    end: int
    security: Security | None = None
    cash: Decimal | None = None
    pending: Pending | None = None
    # The sum that the memo prints beside an amount, and where.
    working: tuple[str, tuple[int, int]] | None = None


def read_leg(text: str, start: int, end: int) -> ParsedLeg:
    """Return the leg at `start`, or raise `Unreadable`. If it stops before `end`, the caller checks the rest."""
    for grammar in (_read_cash_in_lieu, _read_cash, _read_security, _read_pending_cash, _read_undetermined):
        if leg := grammar(text, start, min(end, start + 700)):
            return leg
    raise Unreadable(A_LEG, start, end)


def holds_a_leg(text: str, start: int, end: int) -> bool:
    """Return whether these words seem to state a leg: a numbered item, an amount of cash or a count of a security."""
    return bool(_SIGN_OF_A_LEG.search(text, start, end))


def changes_a_leg(text: str, start: int, end: int) -> bool:
    """Return whether these words, which follow a leg, may change what its figure means.

    "$4.10 Cash per share" is not $4.10 a contract, and "$612.00 Cash (preliminary; see the annex)" is not final. A
    scale or a currency changes the figure too. The leg that was read is then not the leg that the memo states.
    """
    return bool(_CHANGES_A_FIGURE.search(text, start, end))


def _read_qualifiers(text: str, position: int, end: int) -> tuple[int, bool]:
    """Return where the qualifiers after `position` end, and whether any of them leaves the leg not final."""
    provisional = False
    while position < end:
        gap = _PUNCTUATION.match(text, position, end)
        assert gap is not None
        for pattern, unsure in _QUALIFIERS:
            if found := pattern.match(text, gap.end(), end):
                position = found.end()
                if text.startswith(")", position):
                    position += 1
                provisional = provisional or unsure
                break
        else:
            break
    return min(position, end), provisional


def _class_words_end(text: str, position: int, end: int) -> int:
    """Return the offset at which words such as "Class A Common Shares" end, or `position` if none start there."""
    if found := _CLASS.match(text, position, end):
        position = found.end()
        if _NOUN.search(found[0]):
            return position
    named = _NAMED_CLASS.match(text, position, end)
    if named and not _NOT_A_NAME.search(named[0]):
        return _class_words_end(text, named.start(1), end)
    return position


def _named_security(text: str, start: int, end: int, needs_class: bool) -> tuple[str, int] | None:
    """Return the ticker of `Name (TICKER) Common Shares` or `TICKER Shares`, and where those words end."""
    best = None
    for ticker in _TICKER.finditer(text, start, end):
        name = text[start : ticker.start()]
        is_word = ticker[1] in _NOT_TICKERS or (ticker[1] == "ADS" and "epos" in name.lower())
        if is_word and (best or not is_used_as_ticker(ticker[1], text)):
            continue
        if not _is_name(name) or (best and ". " in text[best[1] - 1 : best[1] + 2]):
            break
        # A later ticker wins only where the words before it, as in "(USA) Inc.", were part of the name.
        if best is None or best[1] >= ticker.start() - 1 or _read_qualifiers(text, best[1], end)[0] == best[1]:
            best = ticker[1], _class_words_end(text, ticker.end(), end)
    if best:
        return best
    bare = _BARE_TICKER.match(text, start, end)
    if not bare:
        return None
    if (bare[1] in _NOT_TICKERS or _CLASS.fullmatch(bare[1])) and not is_used_as_ticker(bare[1], text):
        return None
    stop = _class_words_end(text, bare.end(), end)
    if stop > bare.end() or not needs_class:
        return bare[1], stop
    return None


def _is_name(words: str) -> bool:
    """Return whether the words before a ticker are only an issuer's name."""
    if len(words) > 200 or _NOT_A_NAME.search(words):
        return False
    # Some issuers write their names in lower case. Such a word opens the name, or stands just before "Inc." or the
    # like. Any other word in lower case is a qualifier.
    capital = next((index for index, letter in enumerate(words.removeprefix("(New)")) if letter.isupper()), len(words))
    for word in _LOWER_WORD.finditer(words):
        in_the_name = word.start() < min(capital + 6, 30) or _COMPANY_FORM.match(words, word.end())
        if not _NAME_WORD.fullmatch(word[0]) and (not in_the_name or _NEVER_IN_A_NAME.fullmatch(word[0])):
            return False
    return True


def _read_security(text: str, start: int, end: int) -> ParsedLeg | None:
    """Read a leg such as "100 Alder Corp. (ALDR) Common Shares"."""
    counted = _QUANTITY.match(text, start, end)
    if not counted:
        return None
    named = _named_security(text, counted.end(), end, needs_class=True)
    quantity = to_number(counted["quantity"])
    if not named or not 0 < quantity < 10**9:
        return None
    symbol, stop = named
    # In "Acme (ACME) Warrants", the ticker may be the issuer's and not that of the warrants.
    after_ticker = text[start:stop].rpartition(symbol)[2].lower()
    if re.search("warrant|right", after_ticker) and not _DERIVATIVE_TICKER.search(symbol):
        return None
    bracket = _BRACKET.match(text, stop, end)
    if bracket and _works_out_quantity(bracket[1], quantity):
        stop = bracket.end()
    stop, provisional = _read_qualifiers(text, stop, end)
    pending = Pending(kind="quantity", symbol=symbol) if provisional or counted["roughly"] else None
    return ParsedLeg(stop, Security(symbol=symbol, quantity=quantity), pending=pending)


def _works_out_quantity(words: str, quantity: Decimal) -> bool:
    """Return whether the words are a sum that shows how the quantity came about, before rounding."""
    expression = _read_expression(words)
    if not expression or "$" in words:
        return False
    value = evaluate(expression)
    return value is not None and abs(value - quantity) < 1


def _read_fraction(text: str, start: int, end: int) -> tuple[Pending, int] | None:
    """Return the fraction in "in lieu of 0.5 fractional ALDR shares", and the offset at which those words end."""
    found = _IN_LIEU.match(text, start, end)
    if not found:
        return None
    symbol = None
    position = _class_words_end(text, found.end(), end)
    if named := _named_security(text, found.end(), end, needs_class=False):
        symbol, position = named
    elif text.endswith(" of", 0, position):
        bare = re.compile(rf" ({TICKER})(?![A-Za-z])").match(text, position, end)  # "share of REG"
        if bare:
            symbol, position = bare[1], bare.end()
    fraction = to_number(found["fraction"]) if found["fraction"] else None
    return Pending(kind="cash_in_lieu", symbol=symbol, fraction=fraction), position


def _read_cash_in_lieu(text: str, start: int, end: int) -> ParsedLeg | None:
    found = _read_fraction(text, start, end)
    if not found:
        return None
    pending, position = found
    return ParsedLeg(_read_qualifiers(text, position, end)[0], pending=pending)


def _read_cash(text: str, start: int, end: int) -> ParsedLeg | None:
    """Read a leg such as "$3,125.00 Cash ($31.25 x 100)"."""
    found = _CASH.match(text, start, end)
    if not found:
        return None
    position, provisional, working = found.end(), bool(found["roughly"]), None
    next_word = position + 2 if text.startswith(" (", position) else position + 1
    if paid_for := _read_fraction(text, next_word, end):
        position = paid_for[1]  # cash in lieu whose amount is already known
    bracket = _BRACKET.match(text, position, end)
    if not bracket:
        position, unsure = _read_qualifiers(text, position, end)
        provisional |= unsure
        bracket = _BRACKET.match(text, position, end)
    if bracket:
        only_qualifiers = _read_qualifiers(text, position, end)[0] >= bracket.end()
        expression = None if only_qualifiers else _read_expression(bracket[1])
        if expression is not None:
            position = bracket.end()
            provisional |= bool(_UNSURE.search(bracket[1])) or expression.endswith("?")
            if arithmetic := expression.rstrip("?"):
                working = (arithmetic, bracket.span(1))
        elif provisional and _PER_SHARE.match(bracket[1]) and not _has_condition(bracket[1]):
            position = bracket.end()  # the bracket says how an estimate came about
    position, unsure = _read_qualifiers(text, position, end)
    pending = Pending(kind="cash") if provisional or unsure else None
    return ParsedLeg(position, cash=to_number(found[2]), pending=pending, working=working)


def _has_condition(words: str) -> bool:
    """Return whether the words set a condition or an exception, beyond saying that a figure is not final."""
    return bool(_CONDITION_OR_EXCEPTION.search(_UNSURE.sub("", words)))


def _read_expression(words: str) -> str | None:
    """Return the arithmetic in a bracket without its describing words, or None if the bracket is something else.

    "$31.25 x 100" gives "31.25 * 100". A final `?` means that the last term has no figure, as in "less fees".
    """
    if _has_condition(words):
        return None
    parts: list[str] = []
    position = 0
    while position < len(words):
        token = _WORKING_TOKEN.match(words, position)
        if not token:
            return None
        number, percent, sign, word = token.groups()
        if percent:
            return None
        position = token.end()
        if sign == "=":
            if re.search(r" x \$?[0-9]", words[position:]):
                return _read_expression(words[position:])  # the sum before it was only the amount per share
            break
        if number:
            parts.append(number.replace(",", ""))
        elif sign:
            parts.append(sign)
        elif word and word.lower() in _OPERATORS:
            parts.append(_OPERATORS[word.lower()])
    unfinished = ""
    if parts and parts[-1] in "+-":
        parts.pop()
        unfinished = "?"
    expression = " ".join(parts).replace(" ( )", "")
    if not any(character in "+-*/" for character in expression):
        # A lone amount is per share, and describes the leg without being a sum.
        described = all(_DESCRIBING.fullmatch(word) for word in re.findall(r"[A-Za-z]+", _UNSURE.sub("", words)))
        return unfinished if described and len(parts) < 2 else None
    if "-" in expression and expression.endswith("* 100") and "(" not in expression and expression.count("*") == 1:
        expression = f"({expression[:-6]}) * 100"  # "62.00 less a 0.05 fee x 100" is per share throughout
    return expression + unfinished if evaluate(expression) is not None else None


def _read_pending_cash(text: str, start: int, end: int) -> ParsedLeg | None:
    found = _PENDING_CASH.match(text, start, end)
    if not found:
        return None
    return ParsedLeg(_read_qualifiers(text, found.end(), end)[0], pending=Pending(kind="cash"))


def _read_undetermined(text: str, start: int, end: int) -> ParsedLeg | None:
    """Read a leg that may turn out to be shares, cash or both."""
    found = _UNDETERMINED.match(text, start, end)
    if not found:
        return None
    stop = sentence_end(text, found.end(), end)
    amount = text.find("$", found.end(), stop)
    return ParsedLeg(stop if amount < 0 else amount, pending=Pending(kind="deliverable"))
