"""Reads a memo's text: heading, labelled terms, prose and workings, and then the checks."""

import re
from datetime import date

from pydantic import ValidationError

from occledger.adapters.reader.draft import Draft
from occledger.adapters.reader.layout.ending import check_ending
from occledger.adapters.reader.layout.fields import Field, option_blocks
from occledger.adapters.reader.layout.heading import read_heading
from occledger.adapters.reader.layout.subject import CALLED_OFF, Subject, kind_of_action
from occledger.adapters.reader.limits import FIELDS, NotAMemo
from occledger.adapters.reader.sentences import workings
from occledger.adapters.reader.sentences.prose import Prose
from occledger.adapters.reader.sentences.renames import read_roots
from occledger.adapters.reader.terms.blocks import Body, read_terms
from occledger.adapters.reader.words.flat import Span
from occledger.domain.checks.consistency import check
from occledger.domain.contracts.symbols import is_adjusted
from occledger.domain.errors import first_problem
from occledger.domain.memos.findings import Finding
from occledger.domain.memos.reading import Kind, Period, Reading, Spans, StatedBasket

# Raise this when a change to the reader can change a reading.
READER_VERSION = 2

_CORPORATE_ACTION = re.compile(
    r"adjust|split|distribution|dividend|merger|settlement|symbol|consolidat|liquidat|separation|matur|redempt|rights"
    r"|warrant|spin|exchange|accelerat|cancel|reclass|conver|broker|deliverable|bankrupt|reorgani"
)
_NOT_ADJUSTED = re.compile(
    r"(?:options|contracts) will not be adjusted|no (?:contract )?adjustment (?:will be|is being|is) made"
)
_ADJUSTS = re.compile(
    r"will be adjusted|deliverable (?:will|becomes)|changes? to|strike prices will be"
    r"|new (?:trading|ticker) symbol|change its (?:ticker|trading symbol)|trad(?:e|ing) (?:as|under)"
)
_STRIKES_CHANGE = re.compile(
    r"strike[a-z() ]{0,30} (?:reduced|divided|lowered|decreased) by|strike divisor,? (?:of |is )?(?!1"
    r"(?:\.0+)?\b(?!\.[0-9]))[0-9]"
)
_ONLY_THE_HEADER = ("number", "published", "subject", "kind", "marks", "roots", "cites", "replaces")


def read_memo(original: str) -> tuple[Reading, Spans, list[Finding]]:
    heading = read_heading(original)
    draft, subject = Draft(heading.flat), heading.subject
    draft.set("number", heading.number)
    draft.set("published", heading.published, heading.published_span)
    draft.set("subject", subject.title, subject.span)
    draft.set("marks", subject.marks)
    for problem in subject.problems:
        draft.unread(problem)
    if len(heading.body) > FIELDS:
        raise NotAMemo(f"The text has more than {FIELDS:,} labels and headings.")
    blocks, skipped = option_blocks(heading.body)
    if subject.futures and not subject.clauses and not subject.problems:
        blocks = [block for block in blocks if any(part.kind == "symbols" for part in block)]
    prose = Prose(draft, subject.end, skipped)
    body = read_terms(draft, blocks, subject.clauses)
    draft.attempt(read_roots, prose, subject, body)
    for number, start in list(dict(prose.replaced()).items())[:50]:
        draft.add("replaces", number, (start, start + len(number)))
    kind = _kind(prose, subject, body)
    fields = [part for block in blocks for part in block]
    if kind in ("notice", "anticipated"):
        _keep_only_the_header(draft, kind)
    else:
        kind = _read_prose(prose, subject, body, fields, kind)
    draft.values["kind"] = kind
    check_ending(draft, subject, heading.body, fields)
    reading = _reading(draft)
    spans = draft.original_spans() | heading.spans
    kept = tuple(reading.model_fields_set)
    spans = {path: span for path, span in spans.items() if path.startswith(kept)}
    return reading, spans, _causes_first(draft.findings + check(reading, original, spans))


def _causes_first(findings: list[Finding]) -> list[Finding]:
    """Terms are missing from a cut-off or unread memo as a matter of course, so only the cause is reported."""
    if any(finding.code in ("cut_off", "unread_words") for finding in findings):
        findings = [finding for finding in findings if finding.code != "terms_missing"]
    unique = {finding.message: finding for finding in findings}.values()
    return sorted(unique, key=lambda finding: (finding.code != "cut_off", not finding.holds))


def _kind(prose: Prose, subject: Subject, body: Body) -> Kind:
    action = subject.action.lower()
    kind = kind_of_action(action)
    if not prose.draft.get("roots"):
        return "adjustment" if (body.has_deliverable and not subject.futures) or subject.problems else "notice"
    if kind == "anticipated":
        # In "Cash Distribution/Anticipated Adjustment", a firm date belongs to the part that is not anticipated.
        firm = prose.draft.get("effective") and not (body.undated or subject.undated)
        if firm and re.search(r"/ ?anticipat", action) and not action.startswith("anticipat"):
            prose.draft.doubt("terms_conflict", "an anticipated or a dated adjustment", "both", subject.span)
            return "adjustment"
        return kind
    renames = any(clause.new not in (None, clause.old) for clause in subject.clauses + body.clauses)
    if kind == "notice" and ("flex" in action or not (body.has_deliverable or renames)):
        return kind
    if kind in ("cash_in_lieu", "final_consideration"):
        return kind
    if subject.undated or (body.undated and not subject.effective):
        return "anticipated"
    dated = bool(prose.draft.get("effective") or any(clause.on for clause in subject.clauses + body.clauses))
    restates = body.has_deliverable or "broker" not in prose.low
    if restates and prose.says_determined(dated) and not (prose.draft.get("effective") and subject.marks):
        return "cash_in_lieu" if "cash in lieu amount is" in prose.low else "final_consideration"
    if (
        body.has_deliverable
        or renames
        or prose.draft.get("strike_changes")
        or re.search("broker[- ]+to", prose.low + action)
    ):
        return "adjustment"
    not_adjusted = _NOT_ADJUSTED.search(prose.low)
    if CALLED_OFF.search(f"{action} {subject.remarks}") or (not_adjusted and "update" in subject.marks):
        return "anticipated"  # it withdraws the date of the memo that it updates
    acts = _CORPORATE_ACTION.search(f"{action} {subject.remarks.lower()}") or _ADJUSTS.search(prose.low)
    return "adjustment" if acts and not not_adjusted else "notice"


def _keep_only_the_header(draft: Draft, kind: Kind) -> None:
    """These memos change nothing, so terms that could not be read put nothing in doubt."""
    kept = (*_ONLY_THE_HEADER, "renames") if kind == "anticipated" else _ONLY_THE_HEADER
    draft.values = {path: value for path, value in draft.values.items() if path in kept}
    draft.findings.clear()


def _section(fields: list[Field], kind: str) -> Span | None:
    return next(((part.start, min(part.end, part.start + 1500)) for part in fields if part.kind == kind), None)


def _read_prose(prose: Prose, subject: Subject, body: Body, fields: list[Field], kind: Kind) -> Kind:
    draft, action = prose.draft, subject.action.lower()
    cites = prose.cites()
    for number, start in list(dict(cites).items())[:50]:
        if number != draft.get("number"):
            draft.add("cites", number, (start, start + len(number)))
    draft.attempt(prose.recital, [cite for cite in cites if cite[0] not in (draft.get("replaces") or ())])
    draft.attempt(prose.settlement, "broker" in f"{action} {subject.remarks.lower()}")
    draft.attempt(prose.acceleration, _section(fields, "acceleration"))
    if not body.has_deliverable and (listed := draft.attempt(prose.deliverable)):
        body.listed.append(listed)
    draft.attempt(_keep_deliverables, draft, body)
    if kind != "adjustment":
        kind = _read_determination(prose, subject, body, kind)
    if kind == "adjustment":
        draft.attempt(_read_effective_date, prose, subject, body)
        draft.attempt(prose.coming_delay, _section(fields, "delay"))
        _check_the_subject_is_met(prose, f"{action} {subject.remarks.lower()}", subject)
    roots = draft.get("roots") or []
    further = "further" in action or subject.title.lower().startswith("adjusted")
    standard = not further and (kind != "adjustment" or not any(map(is_adjusted, roots)))
    if kind != "adjustment":
        draft.attempt(workings.read_arithmetic, prose, kind == "cash_in_lieu")
    draft.attempt(workings.read_echoes, prose, action, subject.span, standard)
    draft.attempt(workings.read_formulas, prose)
    draft.attempt(workings.read_strike_table, draft, [part for part in fields if part.kind == "table"])
    return kind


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


def _read_effective_date(prose: Prose, subject: Subject, body: Body) -> None:
    draft = prose.draft
    if draft.get("effective"):
        return
    settlement = draft.get("settlement")
    if subject.effective:
        draft.set("effective", subject.effective, subject.effective_span)
        # The header is then the only field for it, so the prose must not say otherwise.
        if not settlement and not body.has_deliverable and (found := prose.effective()):
            draft.add("workings.header_dates", found[0], found[1])
        return
    dated = [*(draft.get("renames") or ()), *(draft.get("deliverables") or ()), *filter(None, [settlement])]
    if not any(part.on for part in dated) and (found := prose.effective()):
        draft.set("effective", *found)


def _check_the_subject_is_met(prose: Prose, action: str, subject: Subject) -> None:
    """What the subject or the prose announces must have been found in the fields."""
    draft = prose.draft
    changes_basket = re.search(r"split|distribution|dividend|cash settlement|liquidation|separation|merger", action)
    if (
        changes_basket
        and not draft.get("deliverables")
        and not (draft.get("strike_changes") or draft.get("settlement"))
    ):
        draft.doubt("terms_missing", "a deliverable", "none", subject.span)
    if not draft.get("strike_changes") and (told := _STRIKES_CHANGE.search(prose.low)):
        draft.doubt("terms_missing", "a field for the change of strikes", "only prose", told.span())
    if re.search(r"broker[- ]+to", action) and not draft.get("settlement"):
        draft.doubt("terms_missing", "the start or end of broker-to-broker settlement", "neither", subject.span)


def _reading(draft: Draft) -> Reading:
    try:
        return Reading.model_validate(draft.nested())
    except ValidationError as error:
        draft.doubt("unread_words", "values within range", first_problem(error))
        return Reading.model_validate({path: draft.values[path] for path in _ONLY_THE_HEADER if path in draft.values})
