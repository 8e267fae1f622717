"""Memos that claim to be the same one."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from occledger.domain.memos.findings import Finding, finding
from occledger.domain.memos.identity import identify, is_copy_of
from occledger.domain.memos.memo import Memo


def given_way(memos: Sequence[Memo]) -> dict[Memo, Memo]:
    """A held copy gives way to a clean copy of the same memo. Returns the clean copy for each that does.

    A paste that lost half a line is held; once the PDF is ingested, there is nothing left for a person to decide.
    """
    held: defaultdict[date, list[Memo]] = defaultdict(list)
    for memo in memos:
        if memo.holding:
            held[memo.published].append(memo)
    return {
        copy: memo
        for memo in memos
        if not memo.holding
        for copy in held.get(memo.published, ())
        if is_copy_of(identify(copy.reading, (), ""), identify(memo.reading, (), ""))
    }


def number_conflict(memo: Memo, rivals: Sequence[Memo]) -> Finding | None:
    """Memos that share a number are all held, except the one that a person amended last.

    OCC never reuses a number, so one of them is mistyped, and nothing in them says which.
    """
    amended = [rival for rival in rivals if rival.is_amended]
    if amended and max(amended, key=lambda rival: rival.read.position) is memo:
        return None
    return finding("number_conflict", "one memo with this number", f"memos {' and '.join(own.id for own in rivals)}")


def unordered(one: Memo, other: Memo) -> bool:
    """Whether two memos differ, and nothing shows which of them came later."""
    a, b = one.reading, other.reading
    if a.published != b.published or (a.number and b.number) or a.revises != b.revises:
        return False
    return identify(a, (), "").fingerprint != identify(b, (), "").fingerprint
