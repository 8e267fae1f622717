"""Completes the draft of an adjustment or a determination with the terms that stand in its prose."""

import re
from datetime import date

from occledger.adapters.reader.draft import Draft
from occledger.adapters.reader.layout.fields import Field
from occledger.adapters.reader.layout.subject import Subject
from occledger.adapters.reader.sentences import delays, determinations, from_statements, workings
from occledger.adapters.reader.sentences.acceleration import read_acceleration
from occledger.adapters.reader.sentences.citations import cited_memos
from occledger.adapters.reader.sentences.memo_statements import MemoStatements
from occledger.adapters.reader.sentences.prose import SearchableProse
from occledger.adapters.reader.sentences.recitals import read_recital
from occledger.adapters.reader.sentences.settlement import read_settlement
from occledger.adapters.reader.sentences.statements import (
    OtherTermsUnchanged,
)
from occledger.adapters.reader.terms.blocks import LabelledTerms
from occledger.adapters.reader.words.normalized import Span
from occledger.domain.contracts.symbols import is_adjusted
from occledger.domain.memos.reading import (
    Kind,
    Period,
    StatedBasket,
)


def read_prose_terms(
    prose: SearchableProse,
    subject: Subject,
    terms: LabelledTerms,
    statements: MemoStatements,
    fields: list[Field],
    kind: Kind,
) -> Kind:
    """Complete the draft, and return the memo's kind: what looked like a determination may prove an adjustment."""
    draft = prose.draft
    if kind == "adjustment" and _read_postponement(draft, terms, statements):
        return kind
    replaced = draft.get("replaces") or ()
    draft.attempt(read_recital, prose, [citation for citation in cited_memos(prose) if citation.number not in replaced])
    draft.attempt(read_settlement, prose, "broker" in subject.announcement)
    draft.attempt(read_acceleration, prose, _section(fields, "acceleration"))
    from_statements.add_deliverables(statements, terms)
    draft.attempt(_record_deliverables, draft, terms)
    if kind != "adjustment":
        draft.attempt(determinations.read_period, prose)
        if _is_a_new_adjustment(draft, subject):
            draft.values.pop("period", None)
            kind = "adjustment"
        else:
            _read_determination(prose, subject, terms)
    if kind == "adjustment":
        _read_adjustment(prose, subject, terms, statements, fields)
    _read_workings(prose, subject, fields, kind)
    return kind


def _section(fields: list[Field], kind: str) -> Span | None:
    """Return the span of the opening words of the first section of this kind."""
    for field in fields:
        if field.kind == kind:
            return field.start, min(field.end, field.start + 1500)
    return None


def _read_postponement(draft: Draft, terms: LabelledTerms, statements: MemoStatements) -> bool:
    """Read a memo that gives a new date and leaves the terms to an earlier memo. Return whether this is one."""
    new_date, unchanged = statements.new_date, statements.of_type(OtherTermsUnchanged)
    if not (new_date and unchanged) or terms.has_deliverable or draft.get("strike_changes"):
        return False
    draft.set("effective", new_date.on, new_date.span)
    draft.set("same_terms", True, unchanged[0].span)
    draft.values["renames"] = [rename.model_copy(update={"on": None}) for rename in draft.get("renames") or ()]
    cited = draft.get("cites") or []
    if len(cited) == 1 and not draft.get("replaces"):
        draft.add("replaces", cited[0], draft.spans["cites.0"])
    return True


def _record_deliverables(draft: Draft, terms: LabelledTerms) -> None:
    for parsed in terms.baskets:
        stated_basket = StatedBasket(roots=parsed.roots, on=parsed.on, basket=parsed.basket)
        if stated_basket in (draft.get("deliverables") or ()):
            continue  # repeated, as for the futures
        path = draft.add("deliverables", stated_basket)
        parsed.record_evidence(draft, f"{path}.basket")


def _is_a_new_adjustment(draft: Draft, subject: Subject) -> bool:
    """Return whether a seeming determination has an effective date later than all that it recites.

    Its basket is then that of a new adjustment, and not the final form of an earlier one.
    """
    effective: date | None = draft.get("effective")
    if not effective:
        return False
    published: date = draft.get("published")
    earlier: list[date] = []
    if recital := draft.get("recital"):
        earlier += recital.dates
    if period := draft.get("period"):
        earlier.append(period.start)
    if effective <= max(earlier, default=published):
        return False
    return effective > published or "adjustment" in subject.action.lower()


def _read_determination(prose: SearchableProse, subject: Subject, terms: LabelledTerms) -> None:
    """Read a determination's delays. Without a stated window, one starts on the day of the adjustment."""
    draft = prose.draft
    if not draft.get("period"):
        if recital := draft.get("recital"):
            draft.set("period", Period(start=recital.dates[-1]), draft.spans["recital.dates"])
        elif start := draft.get("effective") or subject.effective:
            draft.set("period", Period(start=start), draft.spans.get("effective", subject.effective_span))
    draft.values.pop("effective", None)
    delays.read_past_delay(prose, has_securities=any(parsed.basket.securities for parsed in terms.baskets))
    draft.attempt(delays.read_continuing_delay, prose)


def _read_adjustment(
    prose: SearchableProse, subject: Subject, terms: LabelledTerms, statements: MemoStatements, fields: list[Field]
) -> None:
    draft = prose.draft
    draft.attempt(from_statements.add_figures, draft, statements, terms)
    draft.attempt(from_statements.add_ticker_changes, draft, statements)
    draft.attempt(from_statements.add_removals, draft, statements)
    draft.attempt(from_statements.mark_estimates, draft, statements)
    delayed_assets = [asset for parsed in terms.baskets for asset in parsed.delayed]
    draft.attempt(delays.read_announced_delay, prose, _section(fields, "delay"), delayed_assets)
    draft.attempt(_read_effective_date, prose, subject, terms, statements)
    _check_announced_terms(draft, subject)


def _read_effective_date(
    prose: SearchableProse, subject: Subject, terms: LabelledTerms, statements: MemoStatements
) -> None:
    """Take the effective date from the subject, or else from the prose, if no field of the body gave it."""
    draft = prose.draft
    if draft.get("effective"):
        return
    settlement = draft.get("settlement")
    if subject.effective:
        draft.set("effective", subject.effective, subject.effective_span)
        # The header is then the only field for it, so the prose must not say otherwise.
        if not settlement and not terms.has_deliverable and (in_prose := _date_in_prose(prose, statements)):
            draft.add("workings.header_dates", *in_prose)
        return
    changes = [*(draft.get("renames") or ()), *(draft.get("deliverables") or ())]
    if settlement:
        changes.append(settlement)
    if not any(change.on for change in changes) and (in_prose := _date_in_prose(prose, statements)):
        draft.set("effective", *in_prose)


def _date_in_prose(prose: SearchableProse, statements: MemoStatements) -> tuple[date, Span] | None:
    if new_date := statements.new_date:
        return new_date.on, new_date.span
    return statements.first_effective_date() or prose.only_effective_date()


def _check_announced_terms(draft: Draft, subject: Subject) -> None:
    """Hold the memo if its subject announces a change that was not found, such as a split without a deliverable."""
    action = subject.announcement
    changes_basket = re.search(r"split|distribution|dividend|cash settlement|liquidation|separation|merger", action)
    paths = ("deliverables", "strike_changes", "settlement", "removals", "delayed")
    if changes_basket and not any(map(draft.get, paths)):
        draft.add_finding("terms_missing", "a deliverable", "none", subject.span)
    if re.search(r"broker[- ]+to", action) and not draft.get("settlement"):
        draft.add_finding("terms_missing", "the start or end of broker-to-broker settlement", "neither", subject.span)
    if re.search(r"symbol(?:/cusip)? change", action) and "anticipated" not in action:
        renamed = any(rename.old != rename.new for rename in draft.get("renames") or ()) or draft.get("ticker_changes")
        if not renamed and set(draft.delivered_securities()) <= set(draft.get("roots") or ()):
            draft.add_finding("terms_missing", "a new symbol", "none", subject.span)


def _read_workings(prose: SearchableProse, subject: Subject, fields: list[Field], kind: Kind) -> None:
    draft, action = prose.draft, subject.action.lower()
    was_adjusted = "further" in action or subject.title.lower().startswith("adjusted")
    if kind == "adjustment":
        was_adjusted = was_adjusted or any(map(is_adjusted, draft.get("roots") or ()))
    else:
        draft.attempt(workings.read_arithmetic, prose, kind == "cash_in_lieu")
    draft.attempt(workings.read_echoes, prose, action, subject.span, not was_adjusted)
    draft.attempt(workings.read_formulas, prose)
    draft.attempt(workings.read_strike_table, draft, [field for field in fields if field.kind == "table"])
