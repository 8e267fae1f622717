"""An event-sourced ledger of option contract adjustments.

The names here are the whole public API. Modules under `occledger` are internal and may change.
"""

from occledger.domain.activity import Reprocessing, ReprocessingSummary
from occledger.domain.answers import Deliverable, History, Windows
from occledger.domain.errors import InvalidInput, LedgerError, NotFound, StoreError
from occledger.domain.reading import Reading
from occledger.domain.version import VERSION
from occledger.ledger import Ledger
from occledger.view import View

__version__ = VERSION
__all__ = [
    "Deliverable",
    "History",
    "InvalidInput",
    "Ledger",
    "LedgerError",
    "NotFound",
    "Reading",
    "Reprocessing",
    "ReprocessingSummary",
    "StoreError",
    "View",
    "Windows",
]
