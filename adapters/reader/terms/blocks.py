"""Gathers the labelled terms of a memo's option blocks."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

from occledger.adapters.reader.draft import Draft
from occledger.adapters.reader.layout.fields import Field
from occledger.adapters.reader.terms import values as field_values
from occledger.adapters.reader.terms.deliverable import Listed
from occledger.adapters.reader.words.flat import Span
from occledger.adapters.reader.words.symbols import Clause
from occledger.domain.memos.reading import StrikeChange


@dataclass
class Body:
    clauses: list[Clause] = field(default_factory=list)
    listed: list[Listed] = field(default_factory=list)
    has_deliverable: bool = False
    undated: bool = False


def read_terms(draft: Draft, blocks: list[list[Field]], header_roots: list[str]) -> Body:
    body = Body()
    stating = [block for block in blocks if any(part.kind == "deliverable" for part in block)]
    strikes: list[tuple[date | None, str, Any, Span]] = []
    for block in blocks:
        # Outside the terms, `Date:` may be a meeting's or a payment's, and `Symbol:` a stock's.
        if stating and block not in stating and block[0].kind in ("background", "ending"):
            continue
        in_terms = block in stating or block[0].kind == "terms" or not stating
        clauses: list[Clause] = []
        # The table under an acceleration repeats the symbol beside its new expiration.
        table_from = next((part.label for part in block if part.kind == "acceleration"), len(draft.text))
        for part in block:
            if (
                part.kind in ("symbols", "new_symbols")
                and part.label < table_from
                and not _follows_futures(block, part)
            ):
                clauses = draft.attempt(field_values.read_symbols, draft, part, clauses) or clauses
            elif part.kind == "date" and in_terms:
                body.undated |= draft.attempt(field_values.read_date, draft, part) is False
            elif part.kind == "underlying":
                draft.attempt(field_values.read_underlying, draft, part)
            elif part.kind == "strikes":
                strikes += draft.attempt(field_values.read_strikes, draft, part) or []
            elif part.kind in ("multiplier", "contracts", "divisor"):
                value, span = draft.attempt(field_values.read_figure, draft, part) or (None, (0, 0))
                if value and part.kind == "multiplier":
                    draft.set("multiplier", value, (part.label, span[1]) if span[0] - part.label < 25 else span)
                elif value:
                    strikes.append((None, part.kind, value, (min(part.label, span[0]), span[1])))
        body.clauses += clauses
        known = [*header_roots, *(root for clause in body.clauses for root in (clause.old, clause.new) if root)]
        listed = _deliverables(draft, block, known)
        if len(stating) > 1 and clauses:
            for one in listed:
                one.roots = one.roots or tuple(dict.fromkeys(clause.new or clause.old for clause in clauses))
        body.listed += listed
    body.has_deliverable = bool(stating)
    draft.attempt(_strike_changes, draft, strikes)
    return body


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


def _strike_changes(draft: Draft, stated: list[tuple[date | None, str, Any, Span]]) -> None:
    days: dict[date | None, dict[str, Any]] = {}
    spans: dict[date | None, Span] = {}
    for on, how, value, span in stated:
        if days.setdefault(on, {}).setdefault(how, value) != value:
            draft.doubt("terms_conflict", f"one {how}", f"{days[on][how]} and {value}", span)
        if value != 1 or how == "reduction":
            first = spans.get(on, span)
            spans[on] = (min(first[0], span[0]), max(first[1], span[1]))
    for on, values in days.items():
        if values.pop("table", None) and not spans:
            draft.doubt("terms_missing", "a strike divisor or reduction", "only a table")
        if on in spans:
            draft.add("strike_changes", StrikeChange(on=on, **values), spans[on])
