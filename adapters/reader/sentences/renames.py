"""Decides which roots a memo is about and what they become, from its header, its fields and its prose."""

import re

from occledger.adapters.reader.draft import Draft
from occledger.adapters.reader.layout.subject import Subject
from occledger.adapters.reader.sentences.memo_statements import MemoStatements
from occledger.adapters.reader.sentences.prose import SearchableProse
from occledger.adapters.reader.sentences.statements import RootsChange
from occledger.adapters.reader.terms.blocks import LabelledTerms
from occledger.adapters.reader.words.symbols import SymbolClause, starting_roots
from occledger.adapters.reader.words.tokens import A_ROOT, ROOTS
from occledger.domain.contracts.symbols import is_adjusted, is_root
from occledger.domain.memos.reading import Rename

# A consolidation, other than one of shares, which is a reverse split.
_CONSOLIDATION = re.compile(r"(?<!share )(?<!stock )(?<!unit )consolidat(?:ion|ed (?:in|with|to|under)|e\b)")
_OF_OPTIONS = re.compile(r"position|option|class|series|contracts|open interest")
_JOINS = re.compile(
    rf"(?:consolidated|converted|merged|moved|changed?) (?:into|with|to|under)(?: [a-z]{{1,12}}){{0,5}} \(?({ROOTS})"
)
# The roots in "Terms of the ALDR1 options are" and in "per ALDR1 contract".
_TERMS_OF = re.compile(rf"(?:Terms of the|per) ({ROOTS}) (?:[Oo]ptions are|[Cc]ontract)")
_ROOTS_BEFORE_OPTIONS = re.compile(
    rf"(?<![A-Za-z0-9])({ROOTS})\)? (?:options|option contracts|exercise and assignment)"
)
_NOT_ROOTS = ("FLEX", "OCC", "ETF", "ADR", "ADS", "LEAPS")


def read_roots(prose: SearchableProse, subject: Subject, terms: LabelledTerms, statements: MemoStatements) -> None:
    """Record the memo's roots and renames, and what its header says of them, for the checks to compare."""
    draft = prose.draft
    if any(clause.new for clause in terms.clauses):
        clauses = _with_header_dates(terms.clauses, subject.clauses)
    else:
        clauses = subject.clauses or terms.clauses
    consolidates = "consolidat" in f"{subject.action.lower()}{prose.lowercase}" and _consolidates(prose, subject)
    if not any(clause.new not in (None, clause.old) for clause in clauses):
        clauses = _renamed_in_prose(
            prose, clauses or _named_in_prose(prose, subject, statements), consolidates, statements
        )
    roots = starting_roots(clauses)
    roots_of_terms: list[str] = []
    for match in _TERMS_OF.finditer(prose.text, 0, len(prose.lowercase)):
        roots_of_terms += filter(is_root, A_ROOT.findall(match[1]))
    named = {root for clause in clauses for root in (clause.old, clause.new)}
    if roots_of_terms and named and not named.intersection(roots_of_terms):
        draft.add_finding("header_mismatch", "/".join(roots), roots_of_terms[0], clauses[0].span)
    if clauses:
        draft.set("roots", roots, (clauses[0].span[0], clauses[-1].span[1]))
    for clause in dict.fromkeys(clauses):
        if clause.new:
            joins = clause.new != clause.old and (clause.joins or (consolidates and is_adjusted(clause.old)))
            draft.add("renames", Rename(old=clause.old, new=clause.new, on=clause.on, consolidates=joins), clause.span)
    _record_header(draft, subject)


def _record_header(draft: Draft, subject: Subject) -> None:
    if subject.clauses:
        span = (subject.clauses[0].span[0], subject.clauses[-1].span[1])
        draft.set("workings.header_roots", subject.roots, span)
        draft.set("workings.header_new_roots", subject.new_roots)
    for day in dict.fromkeys(clause.on for clause in subject.clauses if clause.on):
        draft.add("workings.header_dates", day)
    if subject.effective:
        draft.add("workings.header_dates", subject.effective, subject.effective_span)


def _with_header_dates(body: list[SymbolClause], header: list[SymbolClause]) -> list[SymbolClause]:
    """Return the body's clauses, with the header's date wherever only the header says when a root changes."""
    dates = {(clause.old, clause.new): clause.on for clause in header}
    moving = {clause.old for clause in body if clause.old != clause.new} - {
        clause.old for clause in body if clause.old == clause.new
    }
    remains = [clause for clause in header if clause.on and clause.old == clause.new and clause.old in moving]
    return remains + [clause._replace(on=clause.on or dates.get((clause.old, clause.new))) for clause in body]


def _consolidates(prose: SearchableProse, subject: Subject) -> bool:
    if _CONSOLIDATION.search(subject.action.lower()):
        return True
    return any(_OF_OPTIONS.search(prose.lowercase, *prose.sentence(match)) for match in prose.find(_CONSOLIDATION))


def _renamed_in_prose(
    prose: SearchableProse, clauses: list[SymbolClause], consolidates: bool, statements: MemoStatements
) -> list[SymbolClause]:
    """Return the clauses with the new roots that sentences give them."""
    olds = starting_roots(clauses)
    if consolidates:
        for match in _JOINS.finditer(prose.text, 0, len(prose.lowercase)):
            news = A_ROOT.findall(match[1])
            if len(news) == len(olds) and news != olds and all(map(is_root, news)):
                return [SymbolClause(old, new, None, True, match.span()) for old, new in zip(olds, news, strict=True)]
    renamed = list(clauses)
    for change in statements.of_type(RootsChange):
        sources = change.old or olds
        if len(sources) != len(change.new) or not set(sources) <= set(olds):
            continue
        new_roots = dict(zip(sources, change.new, strict=True))
        for index, clause in enumerate(renamed):
            if clause.old in new_roots:
                renamed[index] = clause._replace(new=new_roots[clause.old], on=change.on, span=change.span)
    return renamed


def _named_in_prose(prose: SearchableProse, subject: Subject, statements: MemoStatements) -> list[SymbolClause]:
    """Return the roots of a memo without a symbol field: those it renames, or the one class that it names."""
    renamed = {root: change.span for change in statements.of_type(RootsChange) for root in change.old}
    if renamed:
        return [SymbolClause(root, None, None, False, span) for root, span in renamed.items()]
    found = {
        match[1]: match
        for match in _ROOTS_BEFORE_OPTIONS.finditer(prose.text, subject.end, len(prose.lowercase))
        if match[1] not in _NOT_ROOTS
    }
    if len(found) != 1 or subject.futures:
        return []
    (match,) = found.values()
    return [SymbolClause(root, None, None, False, match.span(1)) for root in A_ROOT.findall(match[1]) if is_root(root)]
