"""Gathers the labelled terms of a memo's option blocks."""

import re
from dataclasses import dataclass, field

from occledger.adapters.reader.draft import Draft
from occledger.adapters.reader.layout.fields import Field
from occledger.adapters.reader.terms import values as field_values
from occledger.adapters.reader.terms.deliverable import Listed
from occledger.adapters.reader.terms.figures import keep_figures
from occledger.adapters.reader.terms.values import Figure
from occledger.adapters.reader.words.symbols import Clause
from occledger.adapters.reader.words.tokens import Unreadable
from occledger.domain.memos.findings import A_LEG

_UNKNOWN_FIELD = re.compile(r"[ .]*([A-Z][A-Za-z/-]+(?: [A-Za-z/-]+){0,4}: [^0-9:]{0,20}[0-9]\S*)")
_NAMES_A_LEG = re.compile(r"[^:]*\b(?:cash|component|consideration|deliverable)\b", re.I)


@dataclass
class Body:
    clauses: list[Clause] = field(default_factory=list)
    listed: list[Listed] = field(default_factory=list)
    has_deliverable: bool = False
    undated: bool = False
    # The kinds of labelled figure that it has, even if they say "no change".
    figures_given: set[str] = field(default_factory=set)


def read_terms(draft: Draft, blocks: list[list[Field]], header: list[Clause]) -> Body:
    body = Body()
    stating = [block for block in blocks if any(part.kind == "deliverable" for part in block)]
    all_figures: list[Figure] = []
    for block in blocks:
        # Outside the terms, `Date:` may be a meeting's or a payment's, and `Symbol:` a stock's.
        if stating and block not in stating and block[0].kind in ("background", "ending"):
            block = [part for part in block if _is_about_the_options(draft, part)]
            if not block:
                continue
        in_terms = block in stating or block[0].kind == "terms" or not stating
        clauses: list[Clause] = []
        figures: list[Figure] = []
        # The table under an acceleration repeats the symbol beside its new expiration.
        table_from = next((part.label for part in block if part.kind == "acceleration"), len(draft.text))
        for part in block:
            if (
                part.kind in ("symbols", "new_symbols")
                and part.label < table_from
                and not _follows_futures(block, part)
            ):
                clauses = draft.attempt(field_values.read_symbols, draft, part, clauses) or clauses
            elif part.kind == "date" and (in_terms or "effective" in _label(draft, part)):
                body.undated |= draft.attempt(field_values.read_date, draft, part) is False
            elif part.kind == "underlying":
                draft.attempt(field_values.read_underlying, draft, part)
            elif part.kind in ("strikes", "multiplier", "contracts", "divisor"):
                body.figures_given.add(part.kind)
                read = field_values.read_strikes if part.kind == "strikes" else field_values.read_figures
                figures += draft.attempt(read, draft, part, _known_roots(header, body.clauses + clauses)) or []
        body.clauses += clauses
        listed = _deliverables(draft, block, _known_roots(header, body.clauses))
        if block in stating:
            _hold_unknown_fields(draft, block)
        if len(stating) > 1 and clauses:
            own_roots = tuple(dict.fromkeys(clause.new or clause.old for clause in clauses))
            for one in listed:
                one.roots = one.roots or own_roots
            old_roots = tuple(dict.fromkeys(clause.old for clause in clauses))
            figures = [figure._replace(roots=figure.roots or old_roots) for figure in figures]
        body.listed += listed
        all_figures += figures
    body.has_deliverable = bool(stating)
    draft.attempt(keep_figures, draft, all_figures, body.clauses or header)
    return body


def _is_about_the_options(draft: Draft, part: Field) -> bool:
    """Return whether this field states a term wherever it stands. An exercise price may be a warrant's."""
    label = _label(draft, part)
    if part.kind == "date":
        return label.startswith(("new", "revised"))
    return part.kind in ("strikes", "multiplier", "contracts", "divisor") and "exercise" not in label


def _label(draft: Draft, part: Field) -> str:
    return draft.text[part.label : part.start].lower()


def _hold_unknown_fields(draft: Draft, block: list[Field]) -> None:
    """Hold the memo if a label that the reader does not know stands among the terms, with a figure after it.

    "Cash Component: $50.00" is no sentence, so no topic would notice it. It is also a leg, without which the reading
    cannot be accepted.
    """
    for part in block:
        value_end = draft.taken.get(part.label)
        if value_end is not None and (unknown := _UNKNOWN_FIELD.match(draft.text, value_end, part.end)):
            expected = A_LEG if _NAMES_A_LEG.match(unknown[1]) else "a label that is known"
            draft.unread(Unreadable(expected, unknown.start(1), unknown.end()))


def _known_roots(header: list[Clause], clauses: list[Clause]) -> list[str]:
    return [root for clause in header + clauses for root in (clause.old, clause.new) if root]


def _follows_futures(block: list[Field], part: Field) -> bool:
    index = block.index(part)
    return part.kind == "new_symbols" and index > 0 and block[index - 1].kind == "futures"


def _deliverables(draft: Draft, block: list[Field], roots: list[str]) -> list[Listed]:
    listed: list[Listed] = []
    for index, part in enumerate(block):
        following = block[index + 1 : index + 6]
        if part.kind == "deliverable" and not (part.start == part.end and following and following[0].kind == part.kind):
            listed += draft.attempt(field_values.read_deliverable, draft, part, following, roots) or []
    for part in block:
        if part.kind in ("cusips", "allocation"):
            draft.attempt(field_values.read_details, draft, part, listed)
    return listed
