"""Judges the sentences under a deliverable's legs: they may explain it, but not change it."""

import re

from occledger.adapters.reader.words.tokens import DATE, NOT_FINAL, Unreadable, sentence_end

_FILLER = re.compile(r"(?:[ ,;.:)-]|and\b|plus\b)*")
_SENTENCE = re.compile(r"\(?[A-Z][A-Za-z0-9/']{0,20},?(?: \S{1,40}){3}")
# Remarks that say, whatever else they hold, that the deliverable is as listed.
_LEAVES_ALONE = re.compile(
    r"cash[- ]in[- ]lieu.{0,120}\b(?:fixed|not (?:vary|change|move))|\bfixed\b.{0,80}cash[- ]in[- ]lieu"
    r"|\b(?:not|never) (?:be |been )?(?:included|added|part|deliverable|form part|reflected)"
    r"|\b(?:left out|excluded|omitted)\b|\bnot (?:be adjusted to )?(?:include|call for)\b"
    r"|\bstrikes?\b.{0,100}\b(?:no cash|not (?:change|add))|\bno (?:cash|payment|fraction)[a-z ]{0,40} "
    r"(?:paid|made|issued)"
    r"|\brather than (?:subtracted|deducted) from (?:the )?strike"
    r"|^terms of the|^the settlement allocation",
    re.I,
)
_TURNS = re.compile(r"\b(?:but|however|instead|in addition|will also)\b", re.I)
_AMOUNT_IS_ROUGH = re.compile(
    r"(?:amount|number|deliverable|figure)s? (?:is|are) (?:only )?(?:an? )?(?:estimat|approx|subject to|prelim)", re.I
)
_DATES_AND_ROOTS = re.compile(rf"{DATE}|\b[1-4][A-Z]{{1,5}}[1-9]?\b")
_FIGURE = re.compile(r"[$%]|(?<![A-Z#0-9])[0-9]")
_ADDS = re.compile(
    r"\b(?:addition\w*|includ\w+|also|plus|withh\w+|fees?|reduc\w+|increas\w+|less|instead|escrow\w*|added|entitle\w*"
    r"|together with|along with|deduct\w*|exclud\w+|replac\w+)\b",
    re.I,
)
_MORE = re.compile(r"\b(?:addition\w*|also|plus|added|withh\w+|deduct\w*|escrow\w*|together with)\b", re.I)
_NOT_FINAL = re.compile(rf"\b(?:{NOT_FINAL}|subject to|approx|may(?! [0-9])|not (?:yet )?final)\b", re.I)
_ABOUT_TERMS = re.compile(
    r"\b(?:adjust(?:ment|s)?|determin\w+|deliver\w*|receiv\w+|chang\w+|cash|shares?|rights?|warrants?|figures?|amounts?)\b",
    re.I,
)
_ABOUT_SETTLING = re.compile(r"\b(?:settle\w*|exercis\w+|round(?:ed|ing))\b", re.I)
_ABOUT_THE_DELIVERABLE = re.compile(r"deliverable|(?:per|each) (?:option )?contract", re.I)


def is_harmless(sentence: str, already_pending: bool = False, figures_are_checked: bool = False) -> bool:
    """A remark that figures may still change is harmless where the legs say so too.

    A note's figures are compared with the reading later, when every sentence is accounted for.
    """
    if _LEAVES_ALONE.search(sentence):
        return not _TURNS.search(sentence) and (already_pending or not _AMOUNT_IS_ROUGH.search(sentence))
    if _FIGURE.search(_DATES_AND_ROOTS.sub("", sentence)):
        return figures_are_checked and (already_pending or not (_NOT_FINAL.search(sentence) or _MORE.search(sentence)))
    if _ADDS.search(sentence):
        return False
    if _NOT_FINAL.search(sentence):
        return already_pending
    return already_pending or bool(_ABOUT_SETTLING.search(sentence)) or not _ABOUT_TERMS.search(sentence)


def account_for(text: str, position: int, end: int, already_pending: bool = False, in_prose: bool = False) -> None:
    """What follows the legs must be whole sentences. After a harmless one, the rest is ordinary prose."""
    while (filler := _FILLER.match(text, position, end)) and filler.end() < end:
        position = filler.end()
        stop = max(sentence_end(text, position, end), position + 1)
        sentence = text[position:stop]
        if in_prose:
            lists_a_leg = re.match(r"\(?[1-9][).] |\$|[0-9,.]{1,12} [A-Z(]|Cash in lieu of", sentence)
            amends = _ABOUT_THE_DELIVERABLE.search(sentence) and (_ADDS.search(sentence) or _NOT_FINAL.search(sentence))
            amends = amends or _AMOUNT_IS_ROUGH.search(sentence)
            explains = "strike amount" in sentence and not _FIGURE.search(sentence)
            harmless = not lists_a_leg and (not amends or explains or is_harmless(sentence, already_pending))
        else:
            harmless = bool(_SENTENCE.match(sentence)) and is_harmless(sentence, already_pending)
        if not harmless:
            raise Unreadable("only legs and known qualifiers", position, stop)
        position, in_prose = stop, True
