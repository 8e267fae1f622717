"""Gathers a memo's multipliers and changes of strikes, and gives roots their own only where they differ."""

from collections import defaultdict
from datetime import date
from decimal import Decimal

from occledger.adapters.reader.draft import Draft
from occledger.adapters.reader.terms.values import Figure
from occledger.adapters.reader.words.normalized import Span
from occledger.adapters.reader.words.symbols import Clause, starting_roots
from occledger.domain.memos.reading import RootMultiplier, StrikeChange
from occledger.domain.values import ONE, ZERO

_Stated = dict[tuple[date | None, str], Figure]


def keep_figures(draft: Draft, figures: list[Figure], clauses: list[Clause]) -> None:
    by_root = any(figure.roots for figure in figures)
    stated = {root: _stated_for(draft, figures, _names(root, clauses)) for root in starting_roots(clauses) if by_root}
    stated = stated or {"": _stated_for(draft, figures, set())}
    _keep_multipliers(draft, stated)
    _keep_strike_changes(draft, stated)
    if any(figure.what == "table" for figure in figures) and not draft.get("strike_changes"):
        draft.doubt("terms_missing", "a strike divisor or reduction", "only a table")


def _names(root: str, clauses: list[Clause]) -> set[str]:
    """A figure may stand under the old root or the new, unless the new is another's old one."""
    olds = {clause.old for clause in clauses}
    return {root, *(clause.new for clause in clauses if clause.old == root and clause.new and clause.new not in olds)}


def _stated_for(draft: Draft, figures: list[Figure], names: set[str]) -> _Stated:
    stated: _Stated = {}
    for figure in figures:
        if figure.what != "table" and (not figure.roots or not names.isdisjoint(figure.roots)):
            first = stated.setdefault((figure.on, figure.what), figure)
            if first.value != figure.value:
                draft.doubt("terms_conflict", f"one {figure.what}", f"{first.value} and {figure.value}", figure.span)
    for figure in figures:
        if figure.roots and figure.in_a_list and (figure.on, figure.what) not in stated and figure.what != "reduction":
            draft.doubt("terms_missing", f"a {figure.what} for {min(names, default='each root')}", "none", figure.span)
    return stated


def _keep_multipliers(draft: Draft, stated: dict[str, _Stated]) -> None:
    groups: defaultdict[Decimal | None, list[str]] = defaultdict(list)
    for root, own in stated.items():
        groups[own[None, "multiplier"].value if (None, "multiplier") in own else None].append(root)
    for value, roots in groups.items():
        if value is not None:
            span = stated[roots[0]][None, "multiplier"].span
            if len(groups) == 1:
                draft.set("multiplier", value, span)
            else:
                draft.add("multipliers", RootMultiplier(roots=tuple(roots), multiplier=value), span)


def _keep_strike_changes(draft: Draft, stated: dict[str, _Stated]) -> None:
    roots_of: defaultdict[StrikeChange, list[str]] = defaultdict(list)
    spans: dict[StrikeChange, Span] = {}
    for root, own in stated.items():
        changing = [figure for figure in own.values() if figure.what != "multiplier" and not _changes_nothing(figure)]
        for on in dict.fromkeys(figure.on for figure in changing):
            that_day = [figure for figure in changing if figure.on == on]
            change = StrikeChange.model_validate({"on": on} | {figure.what: figure.value for figure in that_day})
            roots_of[change].append(root)
            spans[change] = min(figure.span[0] for figure in that_day), max(figure.span[1] for figure in that_day)
    for change, roots in roots_of.items():
        for_some = change.model_copy(update={"roots": tuple(roots)})
        draft.add("strike_changes", change if len(roots) == len(stated) else for_some, spans[change])


def _changes_nothing(figure: Figure) -> bool:
    return figure.value == (ZERO if figure.what == "reduction" else ONE)
