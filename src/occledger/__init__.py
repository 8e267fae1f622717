"""An event-sourced ledger of option contract adjustments.

The names here are the whole public API. Modules under `occledger` are internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from occledger.domain.version import VERSION

if TYPE_CHECKING:
    from occledger.adapters.store.following import EventMapper
    from occledger.domain.errors import InvalidInput, LedgerError, NotFound, StoreError
    from occledger.domain.memos.reading import Reading
    from occledger.domain.reports.answers import Deliverable, History, Windows
    from occledger.domain.reports.book import Postings, Reconciliation
    from occledger.domain.reports.reprocessing import Reprocessing, ReprocessingSummary
    from occledger.ledger import Ledger
    from occledger.view import View

__version__ = VERSION
__all__ = [
    "Deliverable",
    "EventMapper",
    "History",
    "InvalidInput",
    "Ledger",
    "LedgerError",
    "NotFound",
    "Postings",
    "Reading",
    "Reconciliation",
    "Reprocessing",
    "ReprocessingSummary",
    "StoreError",
    "View",
    "Windows",
]
_HOMES = (
    "domain.errors",
    "domain.memos.reading",
    "domain.reports.answers",
    "domain.reports.book",
    "domain.reports.reprocessing",
    "ledger",
    "view",
    "adapters.store.following",
)


def __getattr__(name: str) -> object:
    """Importing on first use keeps the database libraries out of the workers that only read memos."""
    if name not in __all__:
        raise AttributeError(f"module 'occledger' has no attribute {name!r}")
    modules = (import_module(f"occledger.{home}") for home in _HOMES)
    return next(getattr(module, name) for module in modules if hasattr(module, name))


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
