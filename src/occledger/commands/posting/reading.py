"""Reads a file of activity whole, before the book is touched, and gives its rows their accounts."""

from typing import NamedTuple

from occledger.adapters.activity.files import ActivityFile
from occledger.adapters.files.tables import UserFile
from occledger.domain.errors import InvalidInput
from occledger.domain.settlement.accounts import is_masked
from occledger.domain.settlement.activity import Activity
from occledger.domain.settlement.posting import added_up, key_of
from occledger.domain.settlement.sources import Age, SourceFile


class ReadFile(NamedTuple):
    """A file's rows, with equal ones added up, and apart from them the rows that take back others."""

    source: SourceFile
    rows: list[Activity]
    reversals: list[Activity]
    # Rows that the broker lists as never having taken effect.
    void_rows: list[Activity]
    notes: tuple[str, ...]


def read_file(
    file: UserFile,
    as_account: str | None,
    date_order: str | None,
    strikes: str | None,
    may_be_zero: bool,
    index_roots: frozenset[str],
) -> ReadFile:
    """Return what the book needs of a file. Raise InvalidInput if it cannot be read, or names no account."""
    activity = ActivityFile(file, date_order, index_roots, strikes, may_be_zero)
    rows, coverage, file_format = list(activity), activity.coverage(), activity.format
    account = (as_account or "").strip()
    spellings = {row.account for row in rows} | {span.account for span in coverage.spans}
    default_spellings = _default_spellings(spellings, file_format.titled_account)
    replaced = default_spellings if account else set()

    def under_its_account(row: Activity) -> Activity:
        return row._replace(account=account, printed_account=row.account) if row.account in replaced else row

    rows = list(map(under_its_account, rows))
    if rows and not any(row.account for row in rows):
        raise InvalidInput(f"The file {file.name} names no account; say whose it is with --as-account NAME.")
    notes = list(activity.notes)
    if account and any(row.account != account for row in rows):
        notes.insert(0, "Rows that name an account of their own keep it, whatever --as-account says.")
    spans = tuple(span._replace(account=account) if span.account in replaced else span for span in coverage.spans)
    source = SourceFile(
        name=file.reported_name,
        sha256=file.sha256,
        layout=f"{file_format.name} {file_format.variant}".strip(),
        is_from_broker=file_format.is_broker,
        is_page=file_format.is_page,
        spans=tuple(span for span in spans if span.account),
        age=Age(coverage.issued, max((span.last.isoformat() for span in spans), default="")),
        default_account=account or max(default_spellings),
        printed_accounts=tuple(sorted(replaced - {"", account})),
        date_order=date_order or "",
        may_mix_accounts=file_format.name == "OFX" or (bool(file_format.titled_account) and len(spellings) > 1),
    )
    reversals = [row for row in rows if row.reverses and key_of(row)]
    if reversals:
        rows = [row for row in rows if not (row.reverses and key_of(row))]
    void_rows = list(map(under_its_account, activity.void_rows))
    return ReadFile(source, added_up(rows), reversals, void_rows, tuple(notes))


def _default_spellings(spellings: set[str], titled_account: str) -> set[str]:
    """Return the spellings that --as-account replaces: none at all, a title's number, or the file's only mask.

    Two masks in one file are two accounts, and one name for both would add their rows up.
    """
    masks = set(filter(is_masked, spellings))
    if titled_account or len(masks) != 1:
        return {"", titled_account}
    return {"", *masks}
