"""For each topic: whether a sentence that touches it agrees with the reading. One that does not holds the memo."""

import re

from occledger.adapters.reader.sentences.patterns import OF_THE_ISSUER, RIGHTS
from occledger.adapters.reader.sentences.splitting import NEXT_CLAUSE, Sentence
from occledger.adapters.reader.sentences.summary import Known, dates_in, figures_in, symbols_among, symbols_in
from occledger.adapters.reader.words.tokens import to_date

_NEGATION = re.compile(r"\b(?:not|no(?! longer)|never|neither|nor|without|none|nothing)\b|unchanged|unaffected")
_PAST = re.compile(
    r"\b(?:was|were|had|became|previously|originally|formerly|would|since|ha(?:s|ve) called"
    r"|gave|showed|incorrectly|in error)\b"
)
_ANOTHER_ACTION = re.compile(r"\b(?:regular|quarterly) (?:[a-z]{1,9} )?dividends?|\b(?:prior|earlier) merger agreement")
# About two tickers' worth, ending at the end of a word.
_NEXT_WORDS = re.compile(r".{0,14}[A-Za-z0-9]{0,6}")
_OLD_TERMS = re.compile(
    r"\b(?:until|before|prior to|through|currently|existing|pre-[a-z]+|current|unadjusted|standard|newly)\b"
)


def _denied(sentence: Sentence, cue: re.Match[str]) -> bool:
    """Whether the clause says that the thing does not happen."""
    clause = NEXT_CLAUSE.split(sentence.low[: cue.end()])[-1]
    return bool(_NEGATION.search(clause))


def _only_repeats(sentence: Sentence, known: Known) -> bool:
    return all(map(known.has_figure, figures_in(sentence))) and symbols_in(sentence) <= known.symbols


def delay(sentence: Sentence, cue: re.Match[str], known: Known) -> bool:
    reading, clause = known.reading, NEXT_CLAUSE.split(sentence.low[: cue.end()])[-1]
    if re.search(r"\b(?:not|no longer)(?: be)? (?:delay|defer|subject to delay|held|suspend)|\bno delay", clause):
        return not reading.delayed or reading.delayed == "cash" or bool(reading.delayed_legs) or reading.determines
    if reading.determines or reading.delayed == "all" or (reading.settlement and "obligation" in sentence.low):
        return True
    return reading.is_delayed and (
        "cash" in sentence.low or any(own.usual_delay() == "all" for own in known.baskets if own.pending)
    )


def broker(sentence: Sentence, cue: re.Match[str], known: Known) -> bool:
    clause = sentence.low[: cue.end()].rpartition(", ")[2]
    goes_on = re.search(r"\b(?:remains?|continues?|still|already|since|ha(?:s|ve) been|may|might|could)\b", clause)
    denied = "broker" in cue[0] and _denied(sentence, cue)
    # NSCC has no part in what waits, or is only cash.
    without_nscc = known.reading.is_delayed or any(not basket.securities for basket in known.baskets)
    explained = known.reading.settlement or ("broker" not in cue[0] and without_nscc)
    return bool(explained or denied or goes_on or _PAST.search(sentence.low))


def cash_settlement(sentence: Sentence, cue: re.Match[str], known: Known) -> bool:
    in_part = re.search(r"portion|component|amount|lieu|fraction", sentence.low) and known.has_cash
    cash_only = any(not basket.securities for basket in known.baskets)
    return bool(in_part or cash_only or _denied(sentence, cue))


def put_off(sentence: Sentence, cue: re.Match[str], known: Known) -> bool:
    """A memo with terms may say that they were once for another day, as long as it says which day now holds."""
    reading = known.reading
    if re.search(r"\b(?:had|previously|originally|earlier)\b", cue[0]) and reading.dates:
        return True
    if re.search(r"\b(?:was|were)\b", cue[0]) and (reading.determines or dates_in(sentence) & set(reading.dates)):
        return True
    if _ANOTHER_ACTION.search(sentence.low[: cue.end()]):
        return True
    # A notice is no less a notice for saying that something else has fallen through.
    return known.has_new_date or (reading.kind == "notice" and not reading.revises and not reading.cites)


def not_adjusted(sentence: Sentence, cue: re.Match[str], known: Known) -> bool:
    reading = known.reading
    for_something_else = re.search(
        r" (?:for|to|in (?:respect|response|connection)|as a result|on account|by|with|further|again)\b",
        sentence.low[cue.end() :],
    )
    other_day = dates_in(sentence) and not dates_in(sentence) & set(reading.dates)
    only_some = re.search(
        r"expir|listed|opened|new |standard|futures|regular|ordinary dividend|for which", sentence.low[: cue.end()]
    )
    return not (reading.deliverables or reading.moves or reading.strike_changes) or bool(
        reading.settlement or for_something_else or other_day or only_some
    )


def effective_date(sentence: Sentence, cue: re.Match[str], known: Known) -> bool:
    return _denied(sentence, cue) or to_date(cue["day"]) in {*known.reading.dates, known.reading.start}


def unsure(sentence: Sentence, cue: re.Match[str], known: Known) -> bool:
    if re.search("allocation|tax|cost basis|date|decision", cue[0]) or not (
        known.baskets or known.reading.strike_changes
    ):
        return True
    if sentence.low[: cue.start()].endswith(("value of the ", "price of the ")):
        return True
    if re.search(OF_THE_ISSUER, sentence.low) and not re.search("deliverable|contract|ratio|per share", sentence.low):
        return True
    if re.search("lieu|fraction", sentence.low) or "cash" in cue[0]:
        return known.reading.is_delayed
    return known.reading.delayed == "all" or any(
        leg.kind != "cash_in_lieu" for own in known.baskets for leg in own.pending
    )


def addition(sentence: Sentence, cue: re.Match[str], known: Known) -> bool:
    if _denied(sentence, cue):
        return True
    low = sentence.low
    sorts = {sort for sort in ("warrant", "right") if re.search(rf"\b{sort}s?\b(?! to)", low)} | (
        {"right"} if "cvr" in low else set()
    )
    undetermined = any(basket.securities is None for basket in known.baskets)
    has_it = (sorts <= known.sorts or undetermined) and (
        known.has_cash or not re.search(r"cash|dividend|payment|\$", low)
    )
    names_something = (
        sorts
        or figures_in(sentence)
        or symbols_in(sentence) & known.delivered
        or re.search("cash|lieu|consideration|proceeds", low)
        or ("rather than" in low and "strike" in low and known.has_cash)
    )
    return bool(known.baskets and has_it and names_something) and _only_repeats(sentence, known)


def removal(sentence: Sentence, cue: re.Match[str], known: Known) -> bool:
    reading, low = known.reading, sentence.low
    if _denied(sentence, cue) or reading.removals or reading.expiries:
        return True
    sorts = {sort for sort in ("warrant", "right") if sort in low}
    if sorts & known.sorts and not dates_in(sentence) and re.search("expir|laps|until|end of", low):
        return True  # the standing caution that rights stay only until they expire
    stays = (symbols_in(sentence) & known.delivered) - known.roots if not sorts else sorts & known.sorts
    takes_cash = "cash" in low[max(cue.start() - 40, 0) : cue.end()] and len(known.baskets) == 1 and known.has_cash
    return (
        bool(known.baskets)
        and not stays
        and not takes_cash
        and bool(sorts or "cash" in low or symbols_in(sentence) - known.delivered)
    )


def delivery(sentence: Sentence, cue: re.Match[str], known: Known) -> bool:
    if _denied(sentence, cue) or _OLD_TERMS.search(sentence.low[: cue.start()]):
        return True
    if sentence.end in known.basket_sentences:
        return True
    as_before = re.search(r"continue|remain|still|same|as before", sentence.low) and "no longer" not in cue[0]
    if not known.baskets:
        return bool(as_before or known.reading.same_terms or known.reading.removals) or figures_in(sentence) == {100}
    return _only_repeats(sentence, known) and not re.search(r"\b(?:doubl|tripl|halv|twice|half)", sentence.low)


def resizing(sentence: Sentence, cue: re.Match[str], known: Known) -> bool:
    by_fees = re.search(r"\b(?:fees?|withh\w+|tax\w*)\b", sentence.low) and any(
        leg.kind != "cash_in_lieu" or "lieu" in sentence.low for basket in known.baskets for leg in basket.pending
    )
    # Figures that the reading has show the change to be in it, unless the change is of one of them by a percentage.
    is_read = known.baskets and figures_in(sentence) and _only_repeats(sentence, known) and "%" not in sentence.low
    return bool(_denied(sentence, cue) or by_fees or is_read)


def strikes(sentence: Sentence, cue: re.Match[str], known: Known) -> bool:
    if _denied(sentence, cue) or re.search(RIGHTS, sentence.low[: cue.end()]) or known.reading.same_terms:
        return True
    first_figure = re.match(r"[a-z]* by \$? ?([0-9.]*[0-9])", sentence.low[cue.end() :])
    stated = figures_in(sentence._replace(text=first_figure[1])) if first_figure else set()
    reduces = any(change.reduction for change in known.reading.strike_changes)
    divides = any(change.divisor != 1 for change in known.reading.strike_changes)
    same_way = divides if re.search("divid|halv", cue[0]) else reduces or divides
    return same_way and not re.search("increas|rais", cue[0]) and all(map(known.has_figure, stated))


def contracts(sentence: Sentence, cue: re.Match[str], known: Known) -> bool:
    return (
        _denied(sentence, cue)
        or known.reading.same_terms
        or any(own.contracts != 1 for own in known.reading.strike_changes)
    )


def multiplier(sentence: Sentence, cue: re.Match[str], known: Known) -> bool:
    reading = known.reading
    stated = {
        reading.multiplier or 100,
        *(own.multiplier for own in reading.multipliers),
        *(own.contracts for own in reading.strike_changes),
    }
    return _denied(sentence, cue) or reading.same_terms or int(cue["value"]) in stated


def symbol(sentence: Sentence, cue: re.Match[str], known: Known) -> bool:
    next_words = _NEXT_WORDS.match(sentence.text, cue.end())
    new = symbols_among(next_words[0] if next_words else "")
    if _denied(sentence, cue) or known.reading.same_terms or re.search("futures|when[- ]issued", sentence.low):
        return True
    if "option" in sentence.low[: cue.end()]:
        return (
            bool(known.reading.moves) and new <= known.roots
            if new
            else bool(known.reading.moves) or not cue[0].endswith("to ")
        )
    return new <= known.roots | known.delivered | {own.new for own in known.reading.ticker_changes} or bool(
        known.reading.moves or (known.baskets and not known.delivered & known.roots)
    )


def expiration(sentence: Sentence, cue: re.Match[str], known: Known) -> bool:
    early, days = known.reading.acceleration, dates_in(sentence)
    if _denied(sentence, cue) or re.search(rf"{RIGHTS}|offer|expiring", cue[0]):
        return True
    if early:
        return early.to in days or days <= {early.after, *known.reading.dates}
    return not days and ("807" in sentence.low or known.has_cash or not known.baskets)


def figures(sentence: Sentence, cue: re.Match[str], known: Known) -> bool:
    low = sentence.low
    about_something_else = re.search(r"price|threshold|premium|margin|limit|12\.50|in[- ]the[- ]money|elect", low)
    if about_something_else or _PAST.search(low) or _OLD_TERMS.search(low) or _NEGATION.search(low):
        return True
    return known.reading.same_terms or all(map(known.has_figure, figures_in(sentence)))
