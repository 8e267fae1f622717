"""Gathers the labelled terms of a memo's option blocks."""

import dataclasses
import re

from occledger.adapters.reader.draft import Draft
from occledger.adapters.reader.layout.fields import Field
from occledger.adapters.reader.terms import values as field_values
from occledger.adapters.reader.terms.deliverable import ParsedBasket
from occledger.adapters.reader.terms.figures import record_figures
from occledger.adapters.reader.terms.values import Figure
from occledger.adapters.reader.words.symbols import SymbolClause
from occledger.adapters.reader.words.tokens import Unreadable
from occledger.domain.memos.findings import A_LEG

# A capitalised label and a colon, with a figure soon after it.
_UNKNOWN_FIELD = re.compile(r"[ .]*([A-Z][A-Za-z/-]+(?: [A-Za-z/-]+){0,4}: [^0-9:]{0,20}[0-9]\S*)")
_NAMES_A_LEG = re.compile(r"[^:]*\b(?:cash|component|consideration|deliverable)\b", re.I)


@dataclasses.dataclass
class LabelledTerms:
    """What the labelled fields of a memo's body state, apart from the values that go straight into the draft."""

    clauses: list[SymbolClause] = dataclasses.field(default_factory=list)
    baskets: list[ParsedBasket] = dataclasses.field(default_factory=list)
    has_deliverable: bool = False
    undated: bool = False
    # The kinds of labelled figure that it has, even if they say "no change".
    figure_kinds: set[str] = dataclasses.field(default_factory=set)


def read_terms(draft: Draft, blocks: list[list[Field]], header: list[SymbolClause]) -> LabelledTerms:
    """Read the labelled fields of every block. `header` has the clauses of the subject's symbol fields."""
    terms = LabelledTerms()
    with_deliverable = [block for block in blocks if any(field.kind == "deliverable" for field in block)]
    all_figures: list[Figure] = []
    for block in blocks:
        # Outside the terms, `Date:` may be a meeting's or a payment's, and `Symbol:` a stock's.
        if with_deliverable and block not in with_deliverable and block[0].kind in ("background", "ending"):
            block = [field for field in block if _is_about_the_options(draft, field)]
            if not block:
                continue
        in_terms = block in with_deliverable or block[0].kind == "terms" or not with_deliverable
        clauses, figures = _read_fields(draft, block, header, terms, in_terms)
        terms.clauses += clauses
        baskets = _read_deliverables(draft, block, _known_roots(header, terms.clauses))
        if block in with_deliverable:
            _hold_unknown_fields(draft, block)
        if len(with_deliverable) > 1 and clauses:
            # Where several blocks have a deliverable, each speaks only for the roots that it names.
            new_roots = tuple(dict.fromkeys(clause.new or clause.old for clause in clauses))
            for basket in baskets:
                basket.roots = basket.roots or new_roots
            old_roots = tuple(dict.fromkeys(clause.old for clause in clauses))
            figures = [figure._replace(roots=figure.roots or old_roots) for figure in figures]
        terms.baskets += baskets
        all_figures += figures
    terms.has_deliverable = bool(with_deliverable)
    draft.attempt(record_figures, draft, all_figures, terms.clauses or header)
    return terms


def _read_fields(
    draft: Draft, block: list[Field], header: list[SymbolClause], terms: LabelledTerms, in_terms: bool
) -> tuple[list[SymbolClause], list[Figure]]:
    """Read a block's fields other than its deliverable, and return its symbol clauses and its figures."""
    clauses: list[SymbolClause] = []
    figures: list[Figure] = []
    # The table under an acceleration repeats the symbol beside its new expiration.
    table_start = next((field.label_start for field in block if field.kind == "acceleration"), len(draft.text))
    for field in block:
        if field.kind in ("symbols", "new_symbols"):
            if field.label_start < table_start and not _follows_futures(block, field):
                clauses = draft.attempt(field_values.read_symbols, draft, field, clauses) or clauses
        elif field.kind == "date" and (in_terms or "effective" in _label(draft, field)):
            is_firm = draft.attempt(field_values.read_date, draft, field)
            if is_firm is False:  # None means that the field could not be read
                terms.undated = True
        elif field.kind == "underlying":
            draft.attempt(field_values.read_underlying, draft, field)
        elif field.kind in ("strikes", "multiplier", "contracts", "divisor"):
            terms.figure_kinds.add(field.kind)
            read = field_values.read_strikes if field.kind == "strikes" else field_values.read_figures
            figures += draft.attempt(read, draft, field, _known_roots(header, terms.clauses + clauses)) or []
    return clauses, figures


def _is_about_the_options(draft: Draft, field: Field) -> bool:
    """Return whether this field states a term wherever it stands. An exercise price may be a warrant's."""
    label = _label(draft, field)
    if field.kind == "date":
        return label.startswith(("new", "revised"))
    return field.kind in ("strikes", "multiplier", "contracts", "divisor") and "exercise" not in label


def _label(draft: Draft, field: Field) -> str:
    return draft.text[field.label_start : field.start].lower()


def _hold_unknown_fields(draft: Draft, block: list[Field]) -> None:
    """Hold the memo if a label that the reader does not know stands among the terms, with a figure after it.

    "Cash Component: $50.00" is no sentence, so no topic would notice it. It is also a leg, without which the reading
    cannot be accepted.
    """
    for field in block:
        value_end = draft.value_ends.get(field.label_start)
        if value_end is not None and (unknown := _UNKNOWN_FIELD.match(draft.text, value_end, field.end)):
            expected = A_LEG if _NAMES_A_LEG.match(unknown[1]) else "a label that is known"
            draft.add_unread(Unreadable(expected, unknown.start(1), unknown.end()))


def _known_roots(header: list[SymbolClause], clauses: list[SymbolClause]) -> list[str]:
    return [root for clause in header + clauses for root in (clause.old, clause.new) if root]


def _follows_futures(block: list[Field], field: Field) -> bool:
    index = block.index(field)
    return field.kind == "new_symbols" and index > 0 and block[index - 1].kind == "futures"


def _read_deliverables(draft: Draft, block: list[Field], roots: list[str]) -> list[ParsedBasket]:
    baskets: list[ParsedBasket] = []
    for index, field in enumerate(block):
        following = block[index + 1 : index + 6]
        is_repeated_label = field.start == field.end and following and following[0].kind == field.kind
        if field.kind == "deliverable" and not is_repeated_label:
            baskets += draft.attempt(field_values.read_deliverable, draft, field, following, roots) or []
    for field in block:
        if field.kind in ("cusips", "allocation"):
            draft.attempt(field_values.read_security_details, draft, field, baskets)
    return baskets
