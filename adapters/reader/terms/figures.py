"""Records a memo's multipliers and changes of strikes. They are recorded by root only where the roots differ."""

from collections import defaultdict
from datetime import date
from decimal import Decimal

from occledger.adapters.reader.draft import Draft
from occledger.adapters.reader.terms.values import Figure
from occledger.adapters.reader.words.normalized import Span
from occledger.adapters.reader.words.symbols import SymbolClause, starting_roots
from occledger.domain.memos.reading import RootMultiplier, StrikeChange
from occledger.domain.values import ONE, ZERO

# The figures of one root, by their day and by what they are.
_FigureTable = dict[tuple[date | None, str], Figure]


def record_figures(draft: Draft, figures: list[Figure], clauses: list[SymbolClause]) -> None:
    """Add the figures to the draft as multipliers and changes of strikes."""
    by_root = {}
    if any(figure.roots for figure in figures):
        by_root = {root: _figures_for(draft, figures, _names_of(root, clauses)) for root in starting_roots(clauses)}
    if not by_root:
        by_root = {"": _figures_for(draft, figures, set())}
    _record_multipliers(draft, by_root)
    _record_strike_changes(draft, by_root)
    if any(figure.what == "table" for figure in figures) and not draft.get("strike_changes"):
        draft.add_finding("terms_missing", "a strike divisor or reduction", "only a table")


def _names_of(root: str, clauses: list[SymbolClause]) -> set[str]:
    """Return the roots under which a figure for this root may stand: itself, and its new root.

    The new root does not count if it is the old root of other contracts.
    """
    olds = {clause.old for clause in clauses}
    return {root, *(clause.new for clause in clauses if clause.old == root and clause.new and clause.new not in olds)}


def _figures_for(draft: Draft, figures: list[Figure], names: set[str]) -> _FigureTable:
    """Return the figures that apply to a root with these names, and add a finding for a conflict or a gap."""
    table: _FigureTable = {}
    for figure in figures:
        if figure.what != "table" and (not figure.roots or not names.isdisjoint(figure.roots)):
            first = table.setdefault((figure.on, figure.what), figure)
            if first.value != figure.value:
                draft.add_finding(
                    "terms_conflict", f"one {figure.what}", f"{first.value} and {figure.value}", figure.span
                )
    for figure in figures:
        if figure.roots and figure.in_a_list and (figure.on, figure.what) not in table and figure.what != "reduction":
            draft.add_finding(
                "terms_missing", f"a {figure.what} for {min(names, default='each root')}", "none", figure.span
            )
    return table


def _record_multipliers(draft: Draft, by_root: dict[str, _FigureTable]) -> None:
    groups: defaultdict[Decimal | None, list[str]] = defaultdict(list)
    for root, table in by_root.items():
        multiplier = table.get((None, "multiplier"))
        groups[multiplier.value if multiplier else None].append(root)
    for value, roots in groups.items():
        if value is not None:
            span = by_root[roots[0]][None, "multiplier"].span
            if len(groups) == 1:
                draft.set("multiplier", value, span)
            else:
                draft.add("multipliers", RootMultiplier(roots=tuple(roots), multiplier=value), span)


def _record_strike_changes(draft: Draft, by_root: dict[str, _FigureTable]) -> None:
    roots_of: defaultdict[StrikeChange, list[str]] = defaultdict(list)
    spans: dict[StrikeChange, Span] = {}
    for root, table in by_root.items():
        changing = [figure for figure in table.values() if figure.what != "multiplier" and not _changes_nothing(figure)]
        for on in dict.fromkeys(figure.on for figure in changing):
            that_day = [figure for figure in changing if figure.on == on]
            change = StrikeChange.model_validate({"on": on} | {figure.what: figure.value for figure in that_day})
            roots_of[change].append(root)
            spans[change] = min(figure.span[0] for figure in that_day), max(figure.span[1] for figure in that_day)
    for change, roots in roots_of.items():
        for_some = change.model_copy(update={"roots": tuple(roots)})
        draft.add("strike_changes", change if len(roots) == len(by_root) else for_some, spans[change])


def _changes_nothing(figure: Figure) -> bool:
    return figure.value == (ZERO if figure.what == "reduction" else ONE)
