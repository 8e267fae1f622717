"""The index roots that a user adds. They are a setting, so they are applied to answers and never stored."""

from collections.abc import Collection
from datetime import date

from occledger.domain.contracts.symbols import INDEX_ROOTS, non_flex_root
from occledger.domain.deliverables.answers import Answer, unknown
from occledger.domain.doubts.unusual_roots import index_reason


def unless_index(root: str, status: str, index_roots: Collection[str]) -> Answer | None:
    return unknown(index_reason(root)) if status == "assumed" and non_flex_root(root) in index_roots else None


def is_index_option(root: str, day: date, index_roots: Collection[str]) -> bool:
    listed = non_flex_root(root)
    return listed in index_roots or day >= INDEX_ROOTS.get(listed, date.max)
