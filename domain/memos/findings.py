"""Problems found in a memo. One that puts the deliverable in doubt holds the memo for review."""

from collections.abc import Iterable
from typing import NamedTuple

from pydantic import Field

from occledger.domain.memos.reading import Reading, Spans, same_at
from occledger.domain.values import Frozen

_AMEND = "Compare it with the original, then amend the reading or retract the memo."
_NOTE = "The terms stand as stated; compare it with the original if you rely on this figure."


class FindingRule(NamedTuple):
    """What a finding's code means: whether it holds the memo, what is wrong, and what a person should do."""

    holds: bool
    summary: str
    next_step: str


RULES = {
    "cut_off": FindingRule(True, "The text stops before the memo's terms end", "Ingest a whole copy of the memo."),
    "several_memos": FindingRule(
        True, "The file holds more than one memo", "Retract it and ingest each memo on its own."
    ),
    "unread_words": FindingRule(True, "Some words in the terms were not understood", _AMEND),
    "unread_sentence": FindingRule(True, "A sentence bears on the terms, and was not understood", _AMEND),
    "terms_missing": FindingRule(True, "The terms are incomplete", _AMEND),
    "terms_conflict": FindingRule(True, "The memo states its terms in ways that do not agree", _AMEND),
    "header_mismatch": FindingRule(True, "The header and the body disagree", _AMEND),
    "cash_in_lieu_arithmetic": FindingRule(True, "Fraction times price does not give the stated amount", _AMEND),
    "cash_mismatch": FindingRule(True, "The deliverable's cash disagrees with the memo's own working", _AMEND),
    "sum_mismatch": FindingRule(True, "A sum in the deliverable does not add up", _AMEND),
    "recital_mismatch": FindingRule(True, "The deliverable disagrees with the one that the memo recites", _AMEND),
    "multiplier_mismatch": FindingRule(True, "The multiplier disagrees with its own example", _AMEND),
    "ratio_mismatch": FindingRule(True, "The terms disagree with the ratio of the split", _AMEND),
    "strike_change_mismatch": FindingRule(
        True, "The strike change disagrees with most of the memo's own strikes", _AMEND
    ),
    "pricing_contradiction": FindingRule(
        True, "The pricing formula and its example both contradict the deliverable", _AMEND
    ),
    "number_conflict": FindingRule(True, "Another memo has this number and other terms", "Retract the wrong one."),
    "ambiguous_update": FindingRule(
        True,
        "It is not clear whether one memo replaces another",
        "Retract the one that no longer holds; or if both do, amend this one without its mark. An amendment "
        "may also name the memo that it `replaces`.",
    ),
    "ending_missing": FindingRule(
        False, "The text lacks the memo's ending", "Ingest a whole copy, in case terms followed."
    ),
    # Not `ending_missing`, under which a whole copy would take the place of what the person wrote.
    "amended_without_ending": FindingRule(
        False, "The amended text lacks the memo's ending", "Check the original, in case terms followed."
    ),
    "cusip_check_digit": FindingRule(False, "A CUSIP fails its check digit", _NOTE),
    "cusip_unmatched": FindingRule(False, "A CUSIP could not be matched to a security in the deliverable", _NOTE),
    "allocation_sum": FindingRule(False, "The settlement allocation does not add up", _NOTE),
    "pricing_formula_mismatch": FindingRule(False, "The pricing formula disagrees with the deliverable", _NOTE),
    "pricing_example_mismatch": FindingRule(False, "The pricing example does not work out", _NOTE),
    "strike_table_mismatch": FindingRule(False, "A strike in the table disagrees with the strike change", _NOTE),
    "per_share_mismatch": FindingRule(False, "The terms disagree with the amount per share in the prose", _NOTE),
    "strike_table_unread": FindingRule(False, "The memo has a table of strikes that could not be read", _NOTE),
    "no_automatic_exercise": FindingRule(
        False, "The options will not be exercised automatically", "Holders must give instructions to exercise."
    ),
    "window_mismatch": FindingRule(False, "The window disagrees with the memo's other dates", _NOTE),
}


# Findings that only the reader makes, so that no check of an amendment repeats them, each with the path it is about.
_READER_FINDINGS = {
    "cut_off": "deliverables",
    "ending_missing": "deliverables",
    "amended_without_ending": "deliverables",
    "cusip_unmatched": "deliverables",
    "strike_table_unread": "strike_changes",
}


# What an `unread_words` finding expected, where a whole leg is missing from the reading.
A_LEG = "shares, cash or cash in lieu"
# Before version 3, the reader dropped the whole deliverable on these findings too.
_IN_A_DELIVERABLE = (
    "a deliverable",
    "only legs and known qualifiers",
    "the legs in one list",
    "a note that leaves the deliverable as listed",
)


NO_AUTOMATIC_EXERCISE = "no_automatic_exercise"


class Finding(Frozen):
    """A problem in a memo."""

    code: str = Field(description="The name of the check or rule, such as `sum_mismatch`.")
    holds: bool = Field(
        description="Whether it keeps the memo out of force until a person decides. Otherwise it only warns."
    )
    message: str = Field(description="The problem, in a sentence.")
    expected: str = Field(description="What the check expected.")
    found: str = Field(description="What it found instead.")
    quote: str | None = Field(default=None, description="The memo's words that it is about, if there are any.")
    next_step: str = Field(description="What a person should do about it.")


class Fault(NamedTuple):
    """A failed check, before the memo's words are attached. `path` names the value in the reading."""

    code: str
    expected: object
    found: object
    path: str = ""


def finding(code: str, expected: object, found: object, quote: str | None = None) -> Finding:
    """Return the finding with this code, worded by its rule."""
    rule = RULES[code]
    return Finding(
        code=code,
        holds=rule.holds,
        message=f"{rule.summary}: expected {expected}, found {found}.",
        expected=str(expected),
        found=str(found),
        quote=quote,
        next_step=rule.next_step,
    )


def warnings_after_amendment(findings: Iterable[Finding], before: Reading, amended: Reading) -> list[Finding]:
    """Return the reader's warnings that remain. An amendment lifts one only if it changes what it is about.

    Suppose that a text stops after the first leg, and a person mends its subject. More legs may still have followed.
    """
    warnings = []
    for earlier in findings:
        path = _READER_FINDINGS.get(earlier.code)
        if path is None or not same_at(path, before, amended):
            continue
        if earlier.code in ("cut_off", "ending_missing"):
            warnings.append(cut_short("amended_without_ending"))
        else:
            warnings.append(earlier)
    return warnings


def unread_leg(findings: Iterable[Finding], reading: Reading) -> Finding | None:
    """Return the finding which shows that the reading lacks a leg of the memo's deliverable, if there is one.

    Such a reading cannot be accepted as it stands. Without "$3,125.00 Cash", a cash merger would deliver 100 shares.
    """
    for candidate in findings:
        if candidate.code != "unread_words":
            continue
        if candidate.expected == A_LEG or (candidate.expected in _IN_A_DELIVERABLE and not reading.deliverables):
            return candidate
    return None


def no_automatic_exercise(words: str) -> Finding:
    """Return the finding that quotes a memo's statement that its options will not be exercised automatically."""
    message = f"{RULES[NO_AUTOMATIC_EXERCISE].summary}."
    return finding(NO_AUTOMATIC_EXERCISE, "automatic exercise", "none", words).model_copy(update={"message": message})


def cut_short(code: str) -> Finding:
    """Return a finding about a text that stops early."""
    return finding(code, "the rest of its terms", "a text that is cut off")


def unread_words(expected: str, words: str) -> Finding:
    """Return a finding about words in the terms. They are its quotation, so its message does not repeat them."""
    message = f"{RULES['unread_words'].summary}: expected {expected}."
    return finding("unread_words", expected, f'"{words}"', words).model_copy(update={"message": message})


def unread_sentence(topic: str, words: str, more: int) -> Finding:
    """Return a finding about a sentence on this topic, which `more` other such sentences follow."""
    message = f"A sentence speaks of {topic} in a way that the reading does not account for."
    if more == 1:
        message += " So does one more."
    elif more > 1:
        message += f" So do {more} more."
    return finding("unread_sentence", topic, f'"{words}"', words).model_copy(update={"message": message})


def words_at(text: str, span: tuple[int, int]) -> str:
    """Return the text of a span, on one line."""
    return " ".join(text[span[0] : span[1]].split())


def quote_for(path: str, text: str, spans: Spans) -> str | None:
    """Return the words behind a value, or behind the first of its parts."""
    span = spans.get(path) or next((span for key, span in spans.items() if key.startswith(path + ".")), None)
    return words_at(text, span) if span else None
