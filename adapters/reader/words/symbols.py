"""The grammar of symbol fields: `05/06/2024 - NS/2NS change to SUN1/2SUN1`."""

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
_CLAUSE = re.compile(
    rf"[ ,;.-]{{0,4}}(?:and )?(?:(?i:effective |on )?(?P<on>{DATE}) ?[-:?,]? ?)?(?P<old>{ROOTS})"
    rf"(?:(?: (?P<stays>(?i:{_STAYS}))| (?i:(?P<joins>{_JOINS})|{_CHANGES}|(?P<remains>{_REMAINS})) (?P<new>{ROOTS}))"
    rf"(?:,? (?:effective|on|EFFECTIVE|Effective) (?:on )?(?P<since>{DATE})(?!,| -))?)?(?P<remarks>"
    rf"(?: ?\([^()]{{0,160}}\)){{0,2}})"
)
_LONE_ROOT = re.compile(rf" (?=[A-Z]{{0,6}}[0-9]){ROOT}")
_UNDECIDED = re.compile(r"(?i:to be (?:determined|announced))|TB[DA]\b|\?+")


class Clause(NamedTuple):
    """`new` is None where the field only lists a root."""

    old: str
    new: str | None
    on: date | None
    joins: bool
    span: tuple[int, int]


class Clauses(NamedTuple):
    clauses: list[Clause]
    end: int


def read_clauses(text: str, start: int, end: int, one_list: bool = False) -> Clauses:
    """As many clauses as stand at the start of the field."""
    clauses: list[Clause] = []
    position, on = start, None
    undecided = _UNDECIDED.match(text, start, end)
    if undecided and (undecided[0] not in PLACEHOLDERS or is_placeholder(undecided[0], text)):
        return Clauses([], undecided.end())
    while len(clauses) < 200 and (match := _CLAUSE.match(text, position, end)):
        verb = match["stays"] or match["new"]
        # After the first list, a bare word in capitals may be the start of the prose.
        if clauses and not verb and (one_list or not _LONE_ROOT.match(text, position, end)):
            break
        olds = A_ROOT.findall(match["old"])
        news: list[str | None] = A_ROOT.findall(match["new"]) if match["new"] else olds if verb else [None] * len(olds)
        if len(olds) != len(news) or not all(is_root(root) for root in (*olds, *news) if root):
            break
        if match["remains"] and olds != news:
            raise Unreadable("a root that remains to stay the same", *match.span())
        on = date_at(match, "on") if match["on"] else on
        remarked = A_DATE.search(text, *match.span("remarks"))
        own = date_at(match, "since") if match["since"] else date_at(remarked) if remarked else on
        span = (match.start("on") if match["on"] else match.start("old"), match.end())
        clauses += [Clause(old, new, own, bool(match["joins"]), span) for old, new in zip(olds, news, strict=True)]
        position = match.end()
    return Clauses(clauses, position)


def paired(olds: list[Clause], news: list[Clause]) -> list[Clause]:
    """Joins an `Option Symbol` field to the `New Symbol` field after it."""
    bare = [clause for clause in news if clause.new is None]
    if not bare:
        return olds + news
    if len(olds) != len(bare):
        raise Unreadable("a new symbol for each old one", (olds or bare)[0].span[0], bare[-1].span[1])
    return [
        old._replace(new=new.old, on=new.on or old.on, span=(old.span[0], new.span[1]))
        for old, new in zip(olds, bare, strict=True)
    ]


def starting_roots(clauses: list[Clause]) -> list[str]:
    """The roots as they were before the memo: not those that an earlier-dated clause brings about."""
    born = {clause.new: clause.on for clause in clauses if clause.new != clause.old and clause.on}
    return list(dict.fromkeys(c.old for c in clauses if not (c.on and (since := born.get(c.old)) and since < c.on)))
