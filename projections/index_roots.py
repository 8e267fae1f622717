"""The index roots that a user adds. They are a setting, so they are applied to answers and never stored."""

from collections.abc import Collection
from datetime import date

from occledger.domain.contracts.symbols import INDEX_ROOTS, non_flex_root
from occledger.domain.deliverables.answers import Answer, unknown
from occledger.domain.doubts.unusual_roots import index_reason


def unless_index(root: str, status: str, index_roots: Collection[str]) -> Answer | None:
    """Return the answer `unknown` to give in place of assumed terms for an index root, and otherwise None."""
    if status == "assumed" and non_flex_root(root) in index_roots:
        return unknown(index_reason(root))
    return None


def is_index_option(root: str, day: date, index_roots: Collection[str]) -> bool:
    """Return whether a root is an index's on this day, by the built-in list or the user's."""
    name = non_flex_root(root)
    return name in index_roots or day >= INDEX_ROOTS.get(name, date.max)
