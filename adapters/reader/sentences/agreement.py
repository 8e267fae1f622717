"""Holds, for each topic, the test of whether a sentence on that topic agrees with the reading.

Each test takes the sentence, the match of the topic's cue in it, and the summary of the reading. A sentence that does
not agree holds the memo.
"""

import re

from occledger.adapters.reader.sentences.mentions import dates_in, figures_in, symbols_among, symbols_in
from occledger.adapters.reader.sentences.patterns import OF_THE_ISSUER, RIGHTS
from occledger.adapters.reader.sentences.splitting import NEXT_CLAUSE, Sentence
from occledger.adapters.reader.sentences.summary import ReadingSummary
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


def _is_denied(sentence: Sentence, cue: re.Match[str]) -> bool:
    """Return whether the clause of the cue says that the thing does not happen."""
    clause = NEXT_CLAUSE.split(sentence.lowercase[: cue.end()])[-1]
    return bool(_NEGATION.search(clause))


def _only_repeats(sentence: Sentence, summary: ReadingSummary) -> bool:
    """Return whether the reading has every figure and symbol of the sentence."""
    return all(map(summary.has_figure, figures_in(sentence))) and symbols_in(sentence) <= summary.symbols


def delay(sentence: Sentence, cue: re.Match[str], summary: ReadingSummary) -> bool:
    """Return whether the reading has the delay that the sentence states, or can lack the one that it denies."""
    reading, clause = summary.reading, NEXT_CLAUSE.split(sentence.lowercase[: cue.end()])[-1]
    if re.search(r"\b(?:not|no longer)(?: be)? (?:delay|defer|subject to delay|held|suspend)|\bno delay", clause):
        return not reading.delayed or reading.delayed == "cash" or bool(reading.delayed_legs) or reading.determines
    if reading.determines or reading.delayed == "all" or (reading.settlement and "obligation" in sentence.lowercase):
        return True
    delays_everything = any(basket.usual_delay() == "all" for basket in summary.baskets if basket.pending)
    return reading.is_delayed and ("cash" in sentence.lowercase or delays_everything)


def broker(sentence: Sentence, cue: re.Match[str], summary: ReadingSummary) -> bool:
    """Return whether settlement outside NSCC is in the reading, or is only denied, recalled or continued."""
    clause = sentence.lowercase[: cue.end()].rpartition(", ")[2]
    goes_on = re.search(r"\b(?:remains?|continues?|still|already|since|ha(?:s|ve) been|may|might|could)\b", clause)
    denied = "broker" in cue[0] and _is_denied(sentence, cue)
    # NSCC has no part in what waits, or is only cash.
    without_nscc = summary.reading.is_delayed or any(not basket.securities for basket in summary.baskets)
    explained = summary.reading.settlement or ("broker" not in cue[0] and without_nscc)
    return bool(explained or denied or goes_on or _PAST.search(sentence.lowercase))


def cash_settlement(sentence: Sentence, cue: re.Match[str], summary: ReadingSummary) -> bool:
    """Return whether the reading has the cash in which the sentence says that the options settle."""
    in_part = re.search(r"portion|component|amount|lieu|fraction", sentence.lowercase) and summary.has_cash
    cash_only = any(not basket.securities for basket in summary.baskets)
    return bool(in_part or cash_only or _is_denied(sentence, cue))


def postponement(sentence: Sentence, cue: re.Match[str], summary: ReadingSummary) -> bool:
    """Return whether a postponement leaves the reading's date standing.

    A memo with terms may say that they were once for another day, as long as it says which day now holds.
    """
    reading = summary.reading
    if re.search(r"\b(?:had|previously|originally|earlier)\b", cue[0]) and reading.dates:
        return True
    if re.search(r"\b(?:was|were)\b", cue[0]) and (reading.determines or dates_in(sentence) & set(reading.dates)):
        return True
    if _ANOTHER_ACTION.search(sentence.lowercase[: cue.end()]):
        return True
    # A notice is no less a notice for saying that something else has fallen through.
    return summary.has_new_date or (reading.kind == "notice" and not reading.revises and not reading.cites)


def not_adjusted(sentence: Sentence, cue: re.Match[str], summary: ReadingSummary) -> bool:
    """Return whether "will not be adjusted" is true of the reading, or is about other options or another event."""
    reading = summary.reading
    for_something_else = re.search(
        r" (?:for|to|in (?:respect|response|connection)|as a result|on account|by|with|further|again)\b",
        sentence.lowercase[cue.end() :],
    )
    other_day = dates_in(sentence) and not dates_in(sentence) & set(reading.dates)
    only_some = re.search(
        r"expir|listed|opened|new |standard|futures|regular|ordinary dividend|for which",
        sentence.lowercase[: cue.end()],
    )
    adjusts = reading.deliverables or reading.moves or reading.strike_changes
    return not adjusts or bool(reading.settlement or for_something_else or other_day or only_some)


def effective_date(sentence: Sentence, cue: re.Match[str], summary: ReadingSummary) -> bool:
    """Return whether the day in the sentence is one of the reading's dates."""
    return _is_denied(sentence, cue) or to_date(cue["day"]) in {*summary.reading.dates, summary.reading.start}


def not_final(sentence: Sentence, cue: re.Match[str], summary: ReadingSummary) -> bool:
    """Return whether what the sentence calls uncertain is pending in the reading, or is no part of the terms."""
    has_figures = summary.baskets or summary.reading.strike_changes
    if not has_figures or re.search("allocation|tax|cost basis|date|decision", cue[0]):
        return True
    if sentence.lowercase[: cue.start()].endswith(("value of the ", "price of the ")):
        return True
    if re.search(OF_THE_ISSUER, sentence.lowercase) and not re.search(
        "deliverable|contract|ratio|per share", sentence.lowercase
    ):
        return True
    if re.search("lieu|fraction", sentence.lowercase) or "cash" in cue[0]:
        return summary.reading.is_delayed
    return summary.reading.delayed == "all" or any(
        leg.kind != "cash_in_lieu" for basket in summary.baskets for leg in basket.pending
    )


def currency(sentence: Sentence, cue: re.Match[str], summary: ReadingSummary) -> bool:
    """Return whether no firm amount of the reading, which is in US dollars, can be in the sentence's currency."""
    if _is_denied(sentence, cue) or re.search(r"\bconver[ts]", sentence.lowercase):
        return True
    has_firm_cash = any(basket.cash for basket in summary.baskets)
    return not has_firm_cash and not any(change.reduction for change in summary.reading.strike_changes)


def addition(sentence: Sentence, cue: re.Match[str], summary: ReadingSummary) -> bool:
    """Return whether the deliverable already has what the sentence adds to it."""
    if _is_denied(sentence, cue):
        return True
    if not summary.baskets:
        return False
    lowercase = sentence.lowercase
    added_types = {name for name in ("warrant", "right") if re.search(rf"\b{name}s?\b(?! to)", lowercase)}
    if "cvr" in lowercase:
        added_types.add("right")
    undetermined = any(basket.securities is None for basket in summary.baskets)
    if not added_types <= summary.security_types and not undetermined:
        return False
    if not summary.has_cash and re.search(r"cash|dividend|payment|\$", lowercase):
        return False
    names_something = (
        added_types
        or figures_in(sentence)
        or symbols_in(sentence) & summary.delivered
        or re.search("cash|lieu|consideration|proceeds", lowercase)
        or ("rather than" in lowercase and "strike" in lowercase and summary.has_cash)
    )
    return bool(names_something) and _only_repeats(sentence, summary)


def removal(sentence: Sentence, cue: re.Match[str], summary: ReadingSummary) -> bool:
    """Return whether the reading removes, or already lacks, what the sentence takes out of the deliverable."""
    reading, lowercase = summary.reading, sentence.lowercase
    if _is_denied(sentence, cue) or reading.removals or reading.expiries:
        return True
    security_types = {name for name in ("warrant", "right") if name in lowercase}
    if (
        security_types & summary.security_types
        and not dates_in(sentence)
        and re.search("expir|laps|until|end of", lowercase)
    ):
        return True  # the standing caution that rights stay only until they expire
    if security_types:
        still_delivered = security_types & summary.security_types
    else:
        still_delivered = (symbols_in(sentence) & summary.delivered) - summary.roots
    removes_cash = "cash" in lowercase[max(cue.start() - 40, 0) : cue.end()]
    still_has_cash = len(summary.baskets) == 1 and summary.has_cash
    if not summary.baskets or still_delivered or (removes_cash and still_has_cash):
        return False
    return bool(security_types or "cash" in lowercase or symbols_in(sentence) - summary.delivered)


def delivery(sentence: Sentence, cue: re.Match[str], summary: ReadingSummary) -> bool:
    """Return whether the sentence states the reading's deliverable, or the one before the adjustment."""
    if _is_denied(sentence, cue) or _OLD_TERMS.search(sentence.lowercase[: cue.start()]):
        return True
    if sentence.end in summary.basket_sentence_ends:
        return True
    as_before = re.search(r"continue|remain|still|same|as before", sentence.lowercase) and "no longer" not in cue[0]
    if not summary.baskets:
        return bool(as_before or summary.reading.same_terms or summary.reading.removals) or figures_in(sentence) == {
            100
        }
    return _only_repeats(sentence, summary) and not re.search(r"\b(?:doubl|tripl|halv|twice|half)", sentence.lowercase)


def resizing(sentence: Sentence, cue: re.Match[str], summary: ReadingSummary) -> bool:
    """Return whether the reading allows for the change that the sentence makes to the size of the deliverable."""
    by_fees = re.search(r"\b(?:fees?|withh\w+|tax\w*)\b", sentence.lowercase) and any(
        leg.kind != "cash_in_lieu" or "lieu" in sentence.lowercase
        for basket in summary.baskets
        for leg in basket.pending
    )
    # Figures that the reading has show the change to be in it, unless the change is of one of them by a percentage.
    is_read = (
        summary.baskets and figures_in(sentence) and _only_repeats(sentence, summary) and "%" not in sentence.lowercase
    )
    return bool(_is_denied(sentence, cue) or by_fees or is_read)


def strikes(sentence: Sentence, cue: re.Match[str], summary: ReadingSummary) -> bool:
    """Return whether the reading changes the strikes as the sentence does, and by the same figure."""
    if _is_denied(sentence, cue) or re.search(RIGHTS, sentence.lowercase[: cue.end()]) or summary.reading.same_terms:
        return True
    first_figure = re.match(r"[a-z]* by \$? ?([0-9.]*[0-9])", sentence.lowercase[cue.end() :])
    stated = figures_in(sentence._replace(text=first_figure[1])) if first_figure else set()
    reduces = any(change.reduction for change in summary.reading.strike_changes)
    divides = any(change.divisor != 1 for change in summary.reading.strike_changes)
    has_that_change = divides if re.search("divid|halv", cue[0]) else reduces or divides
    return has_that_change and not re.search("increas|rais", cue[0]) and all(map(summary.has_figure, stated))


def contracts(sentence: Sentence, cue: re.Match[str], summary: ReadingSummary) -> bool:
    """Return whether the reading changes the number of contracts, as the sentence does."""
    return (
        _is_denied(sentence, cue)
        or summary.reading.same_terms
        or any(change.contracts != 1 for change in summary.reading.strike_changes)
    )


def multiplier(sentence: Sentence, cue: re.Match[str], summary: ReadingSummary) -> bool:
    """Return whether the sentence's multiplier is one of the reading's, or its contract multiplier."""
    reading = summary.reading
    stated = {
        reading.multiplier or 100,
        *(by_root.multiplier for by_root in reading.multipliers),
        *(change.contracts for change in reading.strike_changes),
    }
    return _is_denied(sentence, cue) or reading.same_terms or int(cue["value"]) in stated


def symbol(sentence: Sentence, cue: re.Match[str], summary: ReadingSummary) -> bool:
    """Return whether the reading has the change of option symbol or ticker that the sentence states."""
    next_words = _NEXT_WORDS.match(sentence.text, cue.end())
    new = symbols_among(next_words[0] if next_words else "")
    if (
        _is_denied(sentence, cue)
        or summary.reading.same_terms
        or re.search("futures|when[- ]issued", sentence.lowercase)
    ):
        return True
    changes_a_root = bool(summary.reading.moves)
    if "option" in sentence.lowercase[: cue.end()]:
        if new:
            return changes_a_root and new <= summary.roots
        return changes_a_root or not cue[0].endswith("to ")
    new_tickers = {change.new for change in summary.reading.ticker_changes}
    if new <= summary.roots | summary.delivered | new_tickers:
        return True
    delivers_another_stock = bool(summary.baskets) and not summary.delivered & summary.roots
    return changes_a_root or delivers_another_stock


def expiration(sentence: Sentence, cue: re.Match[str], summary: ReadingSummary) -> bool:
    """Return whether the sentence's dates are those of the reading's acceleration, or it only foresees one."""
    acceleration, days = summary.reading.acceleration, dates_in(sentence)
    if _is_denied(sentence, cue) or re.search(rf"{RIGHTS}|offer|expiring", cue[0]):
        return True
    if acceleration:
        return acceleration.to in days or days <= {acceleration.after, *summary.reading.dates}
    return not days and ("807" in sentence.lowercase or summary.has_cash or not summary.baskets)


def figures(sentence: Sentence, cue: re.Match[str], summary: ReadingSummary) -> bool:
    """Return whether the reading has every figure that the sentence gives for a contract."""
    lowercase = sentence.lowercase
    about_something_else = re.search(r"price|threshold|premium|margin|limit|12\.50|in[- ]the[- ]money|elect", lowercase)
    if about_something_else or _PAST.search(lowercase) or _OLD_TERMS.search(lowercase) or _NEGATION.search(lowercase):
        return True
    return summary.reading.same_terms or all(map(summary.has_figure, figures_in(sentence)))
