"""Reads a memo's text into a reading.

`read_memo` reads the heading, the labelled terms and the statements of the sentences, and decides the memo's kind. It
then reads the terms that stand in prose, checks that every sentence agrees with the reading, and validates the reading.
"""

from datetime import date
from typing import NamedTuple

from pydantic import ValidationError

from occledger.adapters.reader.draft import Draft
from occledger.adapters.reader.kinds import facts_of, kind_of
from occledger.adapters.reader.layout.ending import check_ending
from occledger.adapters.reader.layout.fields import Field, option_blocks, prose_ranges
from occledger.adapters.reader.layout.heading import Heading, read_heading
from occledger.adapters.reader.layout.subject import Subject
from occledger.adapters.reader.limits import FIELDS, NotAMemo
from occledger.adapters.reader.sentences.citations import read_citations
from occledger.adapters.reader.sentences.exercise import ends_automatic_exercise
from occledger.adapters.reader.sentences.memo_statements import MemoStatements
from occledger.adapters.reader.sentences.prose import SearchableProse
from occledger.adapters.reader.sentences.prose_terms import read_prose_terms
from occledger.adapters.reader.sentences.renames import read_roots
from occledger.adapters.reader.sentences.splitting import sentences_in
from occledger.adapters.reader.sentences.statements import RootsChange
from occledger.adapters.reader.sentences.summary import ReadingSummary
from occledger.adapters.reader.sentences.verdicts import JudgedSentence, judge_sentences
from occledger.adapters.reader.terms.blocks import LabelledTerms, read_terms
from occledger.adapters.reader.words.normalized import Span
from occledger.adapters.reader.words.tickers import lowercase_hiding_tickers
from occledger.domain.errors import first_problem
from occledger.domain.memos.events import Sentences
from occledger.domain.memos.findings import A_LEG, Finding, no_automatic_exercise, unread_sentence
from occledger.domain.memos.reading import Kind, Reading, Spans
from occledger.domain.validation.consistency import check

# Raise this when a change to the reader can change a reading.
READER_VERSION = 4

_HEADER_PATHS = ("number", "published", "subject", "kind", "marks", "roots", "cites", "replaces")


class ParsedMemo(NamedTuple):
    """A memo's reading, with the words behind each value, the findings, and the verdict on each sentence."""

    reading: Reading
    spans: Spans
    findings: list[Finding]
    sentences: Sentences


def read_memo(original: str, published: date | None = None) -> ParsedMemo:
    """Read a memo's text, or raise `NotAMemo`. `published` is the date of a memo that has lost its header."""
    heading = read_heading(original, published)
    subject = heading.subject
    if len(heading.body) > FIELDS:
        raise NotAMemo(f"The text has more than {FIELDS:,} labels and headings.")
    blocks, skipped = option_blocks(heading.body)
    if subject.futures and not subject.clauses and not subject.problems:
        blocks = [block for block in blocks if any(field.kind == "symbols" for field in block)]
    fields = [field for block in blocks for field in block]
    draft = _start_draft(heading, skipped)
    terms = read_terms(draft, blocks, subject.clauses)

    lowercase = lowercase_hiding_tickers(_tickers(subject, terms), draft.text)
    prose = SearchableProse(draft, lowercase, subject.end, skipped)
    statements = _read_statements(draft, lowercase, heading, fields)
    draft.attempt(read_roots, prose, subject, terms, statements)
    if not subject.field_count and not draft.get("roots"):
        raise NotAMemo("The text has no memo header, and names no option symbol.")
    read_citations(prose)

    kind = kind_of(facts_of(prose, subject, terms, statements))
    if kind in ("notice", "anticipated"):
        _discard_terms(draft, kind)
        root_changes = statements.of_type(RootsChange)
        if root_changes and not draft.get("roots") and not subject.futures:
            draft.add_finding("terms_missing", "the option symbol that changes", "none", root_changes[0].span)
    else:
        kind = read_prose_terms(prose, subject, terms, statements, fields, kind)
    draft.values["kind"] = kind
    check_ending(draft, subject, heading.body, fields)
    return _finish(draft, heading, statements, original)


def _start_draft(heading: Heading, skipped: list[Span]) -> Draft:
    """Return a draft with the heading's values, and with its problems outside the skipped ranges as findings."""
    draft, subject = Draft(heading.normalized), heading.subject
    draft.set("number", heading.number)
    draft.set("published", heading.published, heading.published_span)
    draft.set("subject", subject.title, subject.span if subject.field_count else None)
    draft.set("marks", subject.marks)
    for problem in (*subject.problems, *heading.problems):
        if not any(start <= problem.start < end for start, end in skipped):
            draft.add_unread(problem)
    return draft


def _tickers(subject: Subject, terms: LabelledTerms) -> set[str]:
    """Return the tickers that the labelled fields show: those that are delivered, and those behind the roots."""
    roots = {root for clause in subject.clauses + terms.clauses for root in (clause.old, clause.new) if root}
    delivered = {leg.symbol for parsed in terms.baskets for leg in parsed.basket.securities or ()}
    return delivered | {root.strip("123456789") for root in roots}


def _read_statements(draft: Draft, lowercase: str, heading: Heading, fields: list[Field]) -> MemoStatements:
    """Read the sentences between the subject and the first label, and those that follow the fields' values."""
    first_label = heading.body[0].label_start if heading.body else len(draft.text)
    ranges = [(heading.subject.end, first_label, False), *prose_ranges(fields, draft.value_ends)]
    return MemoStatements(sentences_in(draft.text, lowercase, ranges), draft.text)


def _discard_terms(draft: Draft, kind: Kind) -> None:
    """Keep only the header of a memo that changes nothing. Terms that could not be read then put nothing in doubt."""
    paths = (*_HEADER_PATHS, "renames") if kind == "anticipated" else _HEADER_PATHS
    draft.values = {path: value for path, value in draft.values.items() if path in paths}
    draft.spans = {path: span for path, span in draft.spans.items() if path.startswith(paths)}
    draft.findings.clear()


def _finish(draft: Draft, heading: Heading, statements: MemoStatements, original: str) -> ParsedMemo:
    """Build the reading from the draft, judge every sentence against it, and validate it."""
    reading = _build_reading(draft)
    judged = _judge_sentences(draft, reading, statements)
    unread = [item for item in judged if item.verdict == "not understood"]
    if unread:
        draft.findings.append(unread_sentence(unread[0].topic, draft.quote(unread[0].sentence.span), len(unread) - 1))
        if reading.kind == "notice":
            # It is no notice after all. Its roots are in doubt from the date in its header, or else from publication.
            effective = heading.subject.effective or reading.published
            reading = reading.model_copy(update={"kind": "adjustment", "effective": effective})
    restriction = next(filter(ends_automatic_exercise, statements.sentences), None)
    if restriction and reading.roots:
        draft.findings.append(no_automatic_exercise(draft.quote(restriction.span)))
    fields_set = tuple(reading.model_fields_set)
    all_spans = draft.original_spans() | heading.spans
    spans = {path: span for path, span in all_spans.items() if path.startswith(fields_set)}
    sentences = tuple((*draft.normalized.original_span(*item.sentence.span), item.verdict) for item in judged)
    findings = _without_symptoms(draft.findings + check(reading, original, spans))
    return ParsedMemo(reading, spans, findings, sentences)


def _build_reading(draft: Draft) -> Reading:
    """Return the draft's reading. If a value is out of range, hold the memo and return only its header."""
    try:
        return Reading.model_validate(draft.nested_values())
    except ValidationError as error:
        draft.add_finding("unread_words", "values within range", first_problem(error))
        return Reading.model_validate({path: draft.values[path] for path in _HEADER_PATHS if path in draft.values})


def _judge_sentences(draft: Draft, reading: Reading, statements: MemoStatements) -> list[JudgedSentence]:
    """Return the verdict on each sentence. In a memo that names no root, no sentence can put terms in doubt."""
    summary = ReadingSummary(reading, draft.delivered_securities(), statements.all)
    judged = judge_sentences(statements.sentences, summary, draft.spans.values())
    if reading.roots:
        return judged
    return [item._replace(verdict="story") if item.verdict == "not understood" else item for item in judged]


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
