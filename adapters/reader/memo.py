"""Reads a memo's text, stage by stage: heading, labelled terms, statements, kind, checks, and every sentence left."""

import re
from datetime import date
from typing import NamedTuple

from pydantic import ValidationError

from occledger.adapters.reader.draft import Draft
from occledger.adapters.reader.kinds import facts_of, kind_of
from occledger.adapters.reader.layout.ending import check_ending
from occledger.adapters.reader.layout.fields import Field, option_blocks, prose_in
from occledger.adapters.reader.layout.heading import read_heading
from occledger.adapters.reader.layout.subject import Subject
from occledger.adapters.reader.limits import FIELDS, NotAMemo
from occledger.adapters.reader.sentences import memo_statements as from_sentences
from occledger.adapters.reader.sentences import workings
from occledger.adapters.reader.sentences.memo_statements import Stated
from occledger.adapters.reader.sentences.prose import Prose
from occledger.adapters.reader.sentences.renames import read_roots
from occledger.adapters.reader.sentences.splitting import sentences_in
from occledger.adapters.reader.sentences.statements import OtherTermsStand, RootsChange
from occledger.adapters.reader.sentences.summary import Known
from occledger.adapters.reader.sentences.verdicts import Accounted, account_for
from occledger.adapters.reader.terms.blocks import Body, read_terms
from occledger.adapters.reader.words.normalized import Span
from occledger.adapters.reader.words.tickers import lowered_without
from occledger.domain.contracts.symbols import is_adjusted
from occledger.domain.errors import first_problem
from occledger.domain.memos.events import Sentences
from occledger.domain.memos.findings import A_LEG, Finding, unread_sentence
from occledger.domain.memos.reading import Kind, Period, Reading, Spans, StatedBasket
from occledger.domain.validation.consistency import check

# Raise this when a change to the reader can change a reading.
READER_VERSION = 3

_ONLY_THE_HEADER = ("number", "published", "subject", "kind", "marks", "roots", "cites", "replaces")


class MemoAsRead(NamedTuple):
    reading: Reading
    spans: Spans
    findings: list[Finding]
    sentences: Sentences


def read_memo(original: str, published: date | None = None) -> MemoAsRead:
    """`published` is the date of a memo that has lost its header."""
    heading = read_heading(original, published)
    draft, subject = Draft(heading.flat), heading.subject
    draft.set("number", heading.number)
    draft.set("published", heading.published, heading.published_span)
    draft.set("subject", subject.title, subject.span if subject.size else None)
    draft.set("marks", subject.marks)
    if len(heading.body) > FIELDS:
        raise NotAMemo(f"The text has more than {FIELDS:,} labels and headings.")
    blocks, skipped = option_blocks(heading.body)
    for problem in (*subject.problems, *heading.problems):
        if not any(start <= problem.start < end for start, end in skipped):
            draft.unread(problem)
    if subject.futures and not subject.clauses and not subject.problems:
        blocks = [block for block in blocks if any(part.kind == "symbols" for part in block)]
    fields = [part for block in blocks for part in block]
    body = read_terms(draft, blocks, subject.clauses)
    low = lowered_without(_tickers(subject, body), draft.text)
    prose = Prose(draft, low, subject.end, skipped)
    opening = (subject.end, heading.body[0].label if heading.body else len(draft.text), False)
    stated = Stated(sentences_in(draft.text, low, [opening, *prose_in(fields, draft.taken)]), draft.text)
    draft.attempt(read_roots, prose, subject, body, stated)
    if not subject.size and not draft.get("roots"):
        raise NotAMemo("The text has no memo header, and names no option symbol.")
    _read_citations(prose)
    kind = kind_of(facts_of(prose, subject, body, stated))
    if kind in ("notice", "anticipated"):
        _keep_only_the_header(draft, kind)
        if not draft.get("roots") and not subject.futures and (changes := stated.of(RootsChange)):
            draft.doubt("terms_missing", "the option symbol that changes", "none", changes[0].span)
    else:
        kind = _read_prose(prose, subject, body, stated, fields, kind)
    draft.values["kind"] = kind
    check_ending(draft, subject, heading.body, fields)
    reading, accounted = _accounted(draft, stated, subject.effective)
    kept = tuple(reading.model_fields_set)
    spans = {path: span for path, span in (draft.original_spans() | heading.spans).items() if path.startswith(kept)}
    sentences = tuple((*draft.flat.original(*own.sentence.span), own.verdict) for own in accounted)
    return MemoAsRead(reading, spans, _without_symptoms(draft.findings + check(reading, original, spans)), sentences)


def _tickers(subject: Subject, body: Body) -> set[str]:
    """Return the tickers that the labelled fields show: those that are delivered, and those behind the roots."""
    roots = {root for clause in subject.clauses + body.clauses for root in (clause.old, clause.new) if root}
    delivered = {leg.symbol for listed in body.listed for leg in listed.basket.securities or ()}
    return delivered | {root.strip("123456789") for root in roots}


def _accounted(draft: Draft, stated: Stated, header_date: date | None) -> tuple[Reading, list[Accounted]]:
    reading = _reading(draft)
    accounted = account_for(stated.sentences, Known(reading, draft.securities(), stated.all), draft.spans.values())
    unread = [own for own in accounted if own.verdict == "not understood"]
    if not reading.roots:
        return reading, [own._replace(verdict="story") if own in unread else own for own in accounted]
    if unread:
        draft.findings.append(unread_sentence(unread[0].topic, draft.words(unread[0].sentence.span), len(unread) - 1))
        if reading.kind == "notice":
            # It is no notice after all, and its roots are in doubt from the day that it gives, or its own.
            dated = {"kind": "adjustment", "effective": header_date or reading.published}
            reading = reading.model_copy(update=dated)
    return reading, accounted


def _without_symptoms(findings: list[Finding]) -> list[Finding]:
    """Return the findings without the holds that only follow from another, such as missing terms in a cut-off text.

    Unread words hide no other words or sentence that were not read, because a person who accepts vouches for them all.
    """
    unique = list({(finding.message, finding.quote): finding for finding in findings}.values())
    holding = [finding for finding in unique if finding.holds]
    warnings = [finding for finding in unique if not finding.holds]
    codes = {finding.code for finding in holding}
    if "cut_off" in codes or "several_memos" in codes:
        cause = "cut_off" if "cut_off" in codes else "several_memos"
        first = next(finding for finding in holding if finding.code == cause)
        return [first, *(finding for finding in holding if finding.expected == A_LEG), *warnings]
    if "unread_words" in codes:
        return [finding for finding in holding if finding.code in ("unread_words", "unread_sentence")] + warnings
    if "unread_sentence" in codes:
        # A sentence that disagrees with a figure is a symptom, where a check has found that figure to be wrong.
        failed_checks = [finding for finding in holding if finding.code not in ("terms_missing", "unread_sentence")]
        sentences = [finding for finding in holding if finding.code == "unread_sentence"]
        return (failed_checks or sentences[:1]) + warnings
    return holding + warnings


def _read_citations(prose: Prose) -> None:
    draft = prose.draft
    for path, cited in (("replaces", prose.replaced()), ("cites", prose.cites())):
        for number, start in list(dict(cited).items())[:50]:
            if number != draft.get("number"):
                draft.add(path, number, (start, start + len(number)))


def _keep_only_the_header(draft: Draft, kind: Kind) -> None:
    """These memos change nothing, so terms that could not be read put nothing in doubt."""
    kept = (*_ONLY_THE_HEADER, "renames") if kind == "anticipated" else _ONLY_THE_HEADER
    draft.values = {path: value for path, value in draft.values.items() if path in kept}
    draft.spans = {path: span for path, span in draft.spans.items() if path.startswith(kept)}
    draft.findings.clear()


def _section(fields: list[Field], kind: str) -> Span | None:
    return next(((part.start, min(part.end, part.start + 1500)) for part in fields if part.kind == kind), None)


def _read_prose(prose: Prose, subject: Subject, body: Body, stated: Stated, fields: list[Field], kind: Kind) -> Kind:
    draft, action = prose.draft, subject.action.lower()
    if kind == "adjustment" and _only_moves_the_date(draft, body, stated):
        return kind
    draft.attempt(prose.recital, [cite for cite in prose.cites() if cite[0] not in (draft.get("replaces") or ())])
    draft.attempt(prose.settlement, "broker" in f"{action} {subject.remarks.lower()}")
    draft.attempt(prose.acceleration, _section(fields, "acceleration"))
    from_sentences.add_deliverables(stated, body)
    draft.attempt(_keep_deliverables, draft, body)
    if kind != "adjustment":
        kind = _read_determination(prose, subject, body, kind)
    if kind == "adjustment":
        draft.attempt(from_sentences.add_figures, draft, stated, body)
        for add in (from_sentences.add_ticker_changes, from_sentences.add_removals, from_sentences.mark_estimates):
            draft.attempt(add, draft, stated)
        draft.attempt(
            prose.coming_delay, _section(fields, "delay"), [own for listed in body.listed for own in listed.delayed]
        )
        draft.attempt(_read_effective_date, prose, subject, body, stated)
        _check_the_subject_is_met(draft, f"{action} {subject.remarks.lower()}", subject)
    roots = draft.get("roots") or []
    further = "further" in action or subject.title.lower().startswith("adjusted")
    standard = not further and (kind != "adjustment" or not any(map(is_adjusted, roots)))
    if kind != "adjustment":
        draft.attempt(workings.read_arithmetic, prose, kind == "cash_in_lieu")
    draft.attempt(workings.read_echoes, prose, action, subject.span, standard)
    draft.attempt(workings.read_formulas, prose)
    draft.attempt(workings.read_strike_table, draft, [part for part in fields if part.kind == "table"])
    return kind


def _only_moves_the_date(draft: Draft, body: Body, stated: Stated) -> bool:
    """A postponement to a stated day may leave the terms to the memo that it postpones."""
    new_date, stand = stated.new_date, stated.of(OtherTermsStand)
    if not (new_date and stand) or body.has_deliverable or draft.get("strike_changes"):
        return False
    draft.set("effective", new_date.on, new_date.span)
    draft.set("same_terms", True, stand[0].span)
    draft.values["renames"] = [rename.model_copy(update={"on": None}) for rename in draft.get("renames") or ()]
    cited = draft.get("cites") or []
    if len(cited) == 1 and not draft.get("replaces"):
        draft.add("replaces", cited[0], draft.spans["cites.0"])
    return True


def _keep_deliverables(draft: Draft, body: Body) -> None:
    for listed in body.listed:
        stated_basket = StatedBasket(roots=listed.roots, on=listed.on, basket=listed.basket)
        if stated_basket in (draft.get("deliverables") or ()):
            continue  # said again, as for the futures
        path = draft.add("deliverables", stated_basket)
        listed.keep_evidence(draft, f"{path}.basket")


def _read_determination(prose: Prose, subject: Subject, body: Body, kind: Kind) -> Kind:
    draft = prose.draft
    draft.attempt(prose.period)
    recital, period = draft.get("recital"), draft.get("period")
    effective: date | None = draft.get("effective")
    earlier = [*(recital.dates if recital else ()), *([period.start] if period else ())]
    is_later = effective and effective > max(earlier, default=draft.get("published"))
    if is_later and (effective > draft.get("published") or "adjustment" in subject.action.lower()):
        draft.values.pop("period", None)  # the basket is that of a new adjustment
        return "adjustment"
    if not period:
        if recital:
            draft.set("period", Period(start=recital.dates[-1]), draft.spans["recital.dates"])
        elif start := effective or subject.effective:
            draft.set("period", Period(start=start), draft.spans.get("effective", subject.effective_span))
    draft.values.pop("effective", None)
    prose.past_delay(any(listed.basket.securities for listed in body.listed))
    draft.attempt(prose.continuing_delay)
    return kind


def _read_effective_date(prose: Prose, subject: Subject, body: Body, stated: Stated) -> None:
    draft = prose.draft
    if draft.get("effective"):
        return
    settlement = draft.get("settlement")
    told = (stated.new_date and (stated.new_date.on, stated.new_date.span)) or stated.effective()
    if subject.effective:
        draft.set("effective", subject.effective, subject.effective_span)
        # The header is then the only field for it, so the prose must not say otherwise.
        if not settlement and not body.has_deliverable and (found := told or prose.effective()):
            draft.add("workings.header_dates", *found)
        return
    dated = [*(draft.get("renames") or ()), *(draft.get("deliverables") or ()), *filter(None, [settlement])]
    if not any(part.on for part in dated) and (found := told or prose.effective()):
        draft.set("effective", *found)


def _check_the_subject_is_met(draft: Draft, action: str, subject: Subject) -> None:
    """What the subject announces must have been found."""
    changes_basket = re.search(r"split|distribution|dividend|cash settlement|liquidation|separation|merger", action)
    found = ("deliverables", "strike_changes", "settlement", "removals", "delayed")
    if changes_basket and not any(map(draft.get, found)):
        draft.doubt("terms_missing", "a deliverable", "none", subject.span)
    if re.search(r"broker[- ]+to", action) and not draft.get("settlement"):
        draft.doubt("terms_missing", "the start or end of broker-to-broker settlement", "neither", subject.span)
    if re.search(r"symbol(?:/cusip)? change", action) and "anticipated" not in action:
        renamed = any(own.old != own.new for own in draft.get("renames") or ()) or draft.get("ticker_changes")
        if not renamed and set(draft.securities()) <= set(draft.get("roots") or ()):
            draft.doubt("terms_missing", "a new symbol", "none", subject.span)


def _reading(draft: Draft) -> Reading:
    try:
        return Reading.model_validate(draft.nested())
    except ValidationError as error:
        draft.doubt("unread_words", "values within range", first_problem(error))
        return Reading.model_validate({path: draft.values[path] for path in _ONLY_THE_HEADER if path in draft.values})
