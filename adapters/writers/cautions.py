"""Cautions for a person who accepts or amends a memo. They name the risks that no check can rule out."""

from occledger.domain.memos.findings import Finding
from occledger.domain.reports.trail import MemoDetail
from occledger.domain.validation.workings import sums_left_behind
from occledger.domain.values import dollars

_CAUTIONS = {
    "cut_off": "The text is cut off, so any terms that followed are in force only if they were entered by hand.",
    "several_memos": "The file holds several memos, so the reading may mix their terms.",
    "unread_words": 'These words were not read, and what they say is in force only if it was entered by hand: "{}"',
    "unread_sentence": 'This sentence was not read, and is in force only if it was entered by hand: "{}"',
    "number_conflict": "Any other memo that keeps this number is held, even if someone had released it.",
}


def cautions(before: MemoDetail, after: MemoDetail) -> list[str]:
    """Return the cautions for a decision that puts a memo in force, given the memo before and after the decision."""
    if after.state != "recorded":
        return []
    messages = []
    for finding in before.findings:
        if finding.holds and (caution := _caution(finding, after)):
            messages.append(caution)
    for working in sums_left_behind(before.reading, after.reading):
        messages.append(
            f"The memo works out {dollars(working.result)} as {working.expression}, "
            "and no deliverable has that cash any more."
        )
    return messages


def _caution(finding: Finding, after: MemoDetail) -> str:
    """Return the risk of overriding this finding, or an empty string if it has none."""
    if finding.code != "ambiguous_update":
        return _CAUTIONS.get(finding.code, "").format(finding.quote or finding.found)
    if after.replaces:
        return f"It replaces memo {after.replaces[-1]}."
    return (
        f"It replaces no memo, so {finding.found} BOTH apply, and strikes and counts change by each in turn."
        " If one corrects the other, retract that other."
    )
