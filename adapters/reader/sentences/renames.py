"""Settles which roots a memo is about and what they become, from its header, its fields and its prose."""

import re

from occledger.adapters.reader.layout.subject import Subject
from occledger.adapters.reader.sentences.memo_statements import Stated
from occledger.adapters.reader.sentences.prose import Prose
from occledger.adapters.reader.sentences.statements import RootsChange
from occledger.adapters.reader.terms.blocks import Body
from occledger.adapters.reader.words.symbols import Clause, starting_roots
from occledger.adapters.reader.words.tokens import A_ROOT, ROOTS
from occledger.domain.contracts.symbols import is_adjusted, is_root
from occledger.domain.memos.reading import Rename

_CONSOLIDATION = re.compile(r"(?<!share )(?<!stock )(?<!unit )consolidat(?:ion|ed (?:in|with|to|under)|e\b)")
_OF_OPTIONS = re.compile(r"position|option|class|series|contracts|open interest")
_JOINS = re.compile(
    rf"(?:consolidated|converted|merged|moved|changed?) (?:into|with|to|under)(?: [a-z]{{1,12}}){{0,5}} \(?({ROOTS})"
)
_TERMS_OF = re.compile(rf"(?:Terms of the|per) ({ROOTS}) (?:[Oo]ptions are|[Cc]ontract)")
_OWN_OPTIONS = re.compile(rf"(?<![A-Za-z0-9])({ROOTS})\)? (?:options|option contracts|exercise and assignment)")
_NOT_ROOTS = ("FLEX", "OCC", "ETF", "ADR", "ADS", "LEAPS")


def read_roots(prose: Prose, subject: Subject, body: Body, stated: Stated) -> None:
    draft = prose.draft
    clauses = _with_header_dates(body.clauses, subject.clauses) if any(c.new for c in body.clauses) else subject.clauses
    clauses = clauses or body.clauses
    consolidates = "consolidat" in f"{subject.action.lower()}{prose.low}" and _consolidates(prose, subject)
    if not any(clause.new not in (None, clause.old) for clause in clauses):
        clauses = _renamed_in_prose(prose, clauses or _named_in_prose(prose, subject, stated), consolidates, stated)
    roots = starting_roots(clauses)
    told = [
        root
        for match in _TERMS_OF.finditer(prose.text, 0, len(prose.low))
        for root in A_ROOT.findall(match[1])
        if is_root(root)
    ]
    named = {root for clause in clauses for root in (clause.old, clause.new)}
    if told and named and not named.intersection(told):
        draft.doubt("header_mismatch", "/".join(roots), told[0], clauses[0].span)
    if clauses:
        draft.set("roots", roots, (clauses[0].span[0], clauses[-1].span[1]))
    for clause in dict.fromkeys(clauses):
        if clause.new:
            joins = clause.new != clause.old and (clause.joins or (consolidates and is_adjusted(clause.old)))
            draft.add("renames", Rename(old=clause.old, new=clause.new, on=clause.on, consolidates=joins), clause.span)
    if subject.clauses:
        span = (subject.clauses[0].span[0], subject.clauses[-1].span[1])
        draft.set("workings.header_roots", subject.roots, span)
        draft.set("workings.header_new_roots", subject.new_roots)
    for day in dict.fromkeys(clause.on for clause in subject.clauses if clause.on):
        draft.add("workings.header_dates", day)
    if subject.effective:
        draft.add("workings.header_dates", subject.effective, subject.effective_span)


def _with_header_dates(body: list[Clause], header: list[Clause]) -> list[Clause]:
    """Where only the header says on which day a root changes, that day counts."""
    dates = {(clause.old, clause.new): clause.on for clause in header}
    moving = {c.old for c in body if c.old != c.new} - {c.old for c in body if c.old == c.new}
    remains = [clause for clause in header if clause.on and clause.old == clause.new and clause.old in moving]
    return remains + [clause._replace(on=clause.on or dates.get((clause.old, clause.new))) for clause in body]


def _consolidates(prose: Prose, subject: Subject) -> bool:
    if _CONSOLIDATION.search(subject.action.lower()):
        return True
    return any(_OF_OPTIONS.search(prose.low, *prose.sentence(match)) for match in prose.find(_CONSOLIDATION))


def _renamed_in_prose(prose: Prose, clauses: list[Clause], consolidates: bool, stated: Stated) -> list[Clause]:
    olds = starting_roots(clauses)
    for match in _JOINS.finditer(prose.text, 0, len(prose.low)) if consolidates else ():
        news = A_ROOT.findall(match[1])
        if len(news) == len(olds) and news != olds and all(map(is_root, news)):
            return [Clause(old, new, None, True, match.span()) for old, new in zip(olds, news, strict=True)]
    for change in stated.of(RootsChange):
        sources = change.old or olds
        if len(sources) == len(change.new) and set(sources) <= set(olds):
            new = dict(zip(sources, change.new, strict=True))
            clauses = [
                clause._replace(new=new[clause.old], on=change.on, span=change.span) if clause.old in new else clause
                for clause in clauses
            ]
    return clauses


def _named_in_prose(prose: Prose, subject: Subject, stated: Stated) -> list[Clause]:
    """Where no label gives a symbol, the memo is about the options that it names, if it names just one class."""
    renamed = {root: own.span for own in stated.of(RootsChange) for root in own.old}
    if renamed:
        return [Clause(root, None, None, False, span) for root, span in renamed.items()]
    found = {
        own[1]: own
        for own in _OWN_OPTIONS.finditer(prose.text, subject.end, len(prose.low))
        if own[1] not in _NOT_ROOTS
    }
    if len(found) != 1 or subject.futures:
        return []
    (own,) = found.values()
    return [Clause(root, None, None, False, own.span(1)) for root in A_ROOT.findall(own[1]) if is_root(root)]
