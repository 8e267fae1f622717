"""Finds the book that belongs to a ledger. A query imports this without the rest of the package."""

import os

from occledger.adapters.store.store import Store


def book_location(store: Store, book: str | os.PathLike[str] | None) -> str:
    """Return the book's path or URL: the one that is given, else OCCLEDGER_BOOK, else beside the ledger."""
    if book is not None:
        return os.fspath(book)
    if from_environment := os.environ.get("OCCLEDGER_BOOK"):
        return from_environment
    if store.path is None:
        return store.target
    beside = store.path.with_suffix(".book.db")
    # A link to a ledger finds that ledger's book, unless an earlier release has started one beside the link.
    if store.path.is_symlink() and not beside.exists():
        beside = store.path.resolve().with_suffix(".book.db")
    return str(beside)
