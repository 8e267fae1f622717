"""Holds the grammar of symbol fields, such as `05/06/2024 - NS/2NS change to SUN1/2SUN1`."""

import re
from datetime import date
from typing import NamedTuple

from occledger.adapters.reader.words.tickers import PLACEHOLDERS, is_placeholder
from occledger.adapters.reader.words.tokens import A_DATE, A_ROOT, DATE, ROOT, ROOTS, Unreadable, date_at
from occledger.domain.contracts.symbols import is_root

_CHANGES = r"(?:will )?(?:changes?|changed|converts?|be changed) to|(?:will )?becomes?|became"
_JOINS = r"(?:will be |is |are )?consolidate[sd]? (?:into|with|to)"
_REMAINS = r"(?:will )?remain(?:s|ed)?(?: as)?"
_STAYS = r"(?:will|does|do) not change|(?:will )?remains? (?:unchanged|the same)|(?:is |- )?unchanged|(?:- )?no change"
# An optional date, a list of roots, optionally what becomes of them and when, and remarks in brackets.
_CLAUSE = re.compile(
    rf"[ ,;.-]{{0,4}}(?:and )?(?:(?i:effective |on )?(?P<on>{DATE}) ?[-:?,]? ?)?(?P<old>{ROOTS})"
    rf"(?:(?: (?P<stays>(?i:{_STAYS}))| (?i:(?P<joins>{_JOINS})|{_CHANGES}|(?P<remains>{_REMAINS})) (?P<new>{ROOTS}))"
    rf"(?:,? (?:effective|on|EFFECTIVE|Effective) (?:on )?(?P<since>{DATE})(?!,| -))?)?(?P<remarks>"
    rf"(?: ?\([^()]{{0,160}}\)){{0,2}})"
)
_LONE_ROOT = re.compile(rf" (?=[A-Z]{{0,6}}[0-9]){ROOT}")
_UNDECIDED = re.compile(r"(?i:to be (?:determined|announced))|TB[DA]\b|\?+")


class SymbolClause(NamedTuple):
    """What a symbol field says of one root. `new` is None where the field only lists the root."""

    old: str
    new: str | None
    on: date | None
    joins: bool
    span: tuple[int, int]


class SymbolClauses(NamedTuple):
    """The clauses of a field, and the offset at which their words end."""

    clauses: list[SymbolClause]
    end: int


def read_clauses(text: str, start: int, end: int, one_list: bool = False) -> SymbolClauses:
    """Read as many clauses as stand at the start of the field. With `one_list`, a second bare list ends it."""
    clauses: list[SymbolClause] = []
    position, on = start, None
    undecided = _UNDECIDED.match(text, start, end)
    if undecided and (undecided[0] not in PLACEHOLDERS or is_placeholder(undecided[0], text)):
        return SymbolClauses([], undecided.end())
    while len(clauses) < 200 and (match := _CLAUSE.match(text, position, end)):
        verb = match["stays"] or match["new"]
        # After the first list, a bare word in capitals may be the start of the prose.
        if clauses and not verb and (one_list or not _LONE_ROOT.match(text, position, end)):
            break
        olds = A_ROOT.findall(match["old"])
        news: list[str | None]
        if match["new"]:
            news = A_ROOT.findall(match["new"])
        elif match["stays"]:
            news = olds
        else:
            news = [None] * len(olds)
        if len(olds) != len(news) or not all(is_root(root) for root in (*olds, *news) if root):
            break
        if match["remains"] and olds != news:
            raise Unreadable("a root that remains to stay the same", *match.span())
        if match["on"]:
            on = date_at(match, "on")
        day = _trailing_date(text, match) or on
        span = (match.start("on") if match["on"] else match.start("old"), match.end())
        clauses += [
            SymbolClause(old, new, day, bool(match["joins"]), span) for old, new in zip(olds, news, strict=True)
        ]
        position = match.end()
    return SymbolClauses(clauses, position)


def _trailing_date(text: str, clause: re.Match[str]) -> date | None:
    """Return the date after the roots. Unlike a date before them, it does not carry over to the next clause."""
    if clause["since"]:
        return date_at(clause, "since")
    in_remarks = A_DATE.search(text, *clause.span("remarks"))
    return date_at(in_remarks) if in_remarks else None


def pair_with_new_symbols(olds: list[SymbolClause], news: list[SymbolClause]) -> list[SymbolClause]:
    """Join the roots of an `Option Symbol` field to those of the `New Symbol` field after it, in order."""
    bare = [clause for clause in news if clause.new is None]
    if not bare:
        return olds + news
    if len(olds) != len(bare):
        raise Unreadable("a new symbol for each old one", (olds or bare)[0].span[0], bare[-1].span[1])
    return [
        old._replace(new=new.old, on=new.on or old.on, span=(old.span[0], new.span[1]))
        for old, new in zip(olds, bare, strict=True)
    ]


def starting_roots(clauses: list[SymbolClause]) -> list[str]:
    """Return the roots as they were before the memo.

    If ABC changes to ABC1 on Monday and ABC1 to ABC2 on Tuesday, the only starting root is ABC.
    """
    created_on = {clause.new: clause.on for clause in clauses if clause.new != clause.old and clause.on}
    roots = []
    for clause in clauses:
        created = created_on.get(clause.old)
        if not (clause.on and created and created < clause.on):
            roots.append(clause.old)
    return list(dict.fromkeys(roots))
