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
_CONTRAST = re.compile(r"\b(?:but|however|instead|in addition|will also)\b", re.I)
_AMOUNT_IS_ROUGH = re.compile(
    r"(?:amount|number|deliverable|figure)s? (?:is|are) (?:only )?(?:an? )?(?:estimat|approx|subject to|prelim)", re.I
)
_DATES_AND_ROOTS = re.compile(rf"{DATE}|\b[1-4][A-Z]{{1,5}}[1-9]?\b")
_FIGURE = re.compile(r"[$%]|(?<![A-Z#0-9])[0-9]")
# Words by which a sentence adds something to the deliverable, or takes something from it.
_ADDS = re.compile(
    r"\b(?:addition\w*|includ\w+|also|plus|withh\w+|fees?|reduc\w+|increas\w+|less|instead|escrow\w*|added|entitle\w*"
    r"|together with|along with|deduct\w*|exclud\w+|replac\w+)\b",
    re.I,
)
_CHANGES_AMOUNT = re.compile(r"\b(?:addition\w*|also|plus|added|withh\w+|deduct\w*|escrow\w*|together with)\b", re.I)
_NOT_FINAL = re.compile(rf"\b(?:{NOT_FINAL}|subject to|approx|may(?! [0-9])|not (?:yet )?final)\b", re.I)
_ABOUT_TERMS = re.compile(
    r"\b(?:adjust(?:ment|s)?|determin\w+|deliver\w*|receiv\w+|chang\w+|cash|shares?|rights?|warrants?|figures?|amounts?)\b",
    re.I,
)
_STARTS_WITH_A_LEG = re.compile(r"\(?[1-9][).] |\$|[0-9,.]{1,12} [A-Z(]|Cash in lieu of")
_ABOUT_SETTLING = re.compile(r"\b(?:settle\w*|exercis\w+|round(?:ed|ing))\b", re.I)
_ABOUT_THE_DELIVERABLE = re.compile(r"deliverable|(?:per|each) (?:option )?contract", re.I)


def is_harmless(sentence: str, already_pending: bool = False, figures_are_checked: bool = False) -> bool:
    """Return whether a remark leaves the deliverable as it is listed.

    A remark that figures may still change is harmless where the legs say so too, which is `already_pending`. A remark
    with figures is harmless only if `figures_are_checked`, as a note's are when its sentences are judged.
    """
    if _LEAVES_ALONE.search(sentence):
        return not _CONTRAST.search(sentence) and (already_pending or not _AMOUNT_IS_ROUGH.search(sentence))
    if _FIGURE.search(_DATES_AND_ROOTS.sub("", sentence)):
        if not figures_are_checked:
            return False
        return already_pending or not (_NOT_FINAL.search(sentence) or _CHANGES_AMOUNT.search(sentence))
    if _ADDS.search(sentence):
        return False
    if _NOT_FINAL.search(sentence):
        return already_pending
    return already_pending or bool(_ABOUT_SETTLING.search(sentence)) or not _ABOUT_TERMS.search(sentence)


def check_remarks(text: str, position: int, end: int, already_pending: bool = False, in_prose: bool = False) -> None:
    """Raise `Unreadable` unless the words that follow the legs are whole sentences that leave them unchanged.

    After one harmless sentence, the rest is ordinary prose, which is judged less strictly.
    """
    while (filler := _FILLER.match(text, position, end)) and filler.end() < end:
        position = filler.end()
        stop = max(sentence_end(text, position, end), position + 1)
        sentence = text[position:stop]
        if in_prose:
            harmless = _is_harmless_prose(sentence, already_pending)
        else:
            harmless = bool(_SENTENCE.match(sentence)) and is_harmless(sentence, already_pending)
        if not harmless:
            raise Unreadable("only legs and known qualifiers", position, stop)
        position, in_prose = stop, True


def _is_harmless_prose(sentence: str, already_pending: bool) -> bool:
    if _STARTS_WITH_A_LEG.match(sentence):
        return False
    amends = _ABOUT_THE_DELIVERABLE.search(sentence) and (_ADDS.search(sentence) or _NOT_FINAL.search(sentence))
    if not amends and not _AMOUNT_IS_ROUGH.search(sentence):
        return True
    explains_strike_amount = "strike amount" in sentence and not _FIGURE.search(sentence)
    return explains_strike_amount or is_harmless(sentence, already_pending)
