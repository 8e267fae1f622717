"""Verifies the ledger in the background, one run at a time, and keeps the last result for the audit page."""

import threading
from datetime import datetime

from occledger.domain.clocks import now
from occledger.domain.errors import LedgerError
from occledger.domain.reports.trail import Problem, Verification
from occledger.ledger import Ledger

# A ledger this small is verified on every visit; a larger one only when asked.
SMALL_LEDGER = 1000
_PATIENCE_SECONDS = 3


class Verifier:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._lock = ledger, threading.Lock()
        self._thread: threading.Thread | None = None
        self.last: tuple[Verification, datetime] | None = None

    @property
    def running(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def start(self) -> None:
        with self._lock:
            if self._thread is None or not self._thread.is_alive():
                self._thread = threading.Thread(target=self._verify, daemon=True)
                self._thread.start()
            thread = self._thread
        thread.join(_PATIENCE_SECONDS)

    def _verify(self) -> None:
        try:
            result = self._ledger.verify()
        except LedgerError as error:
            result = Verification(
                position=0, ok=False, problems=(Problem(code="not_run", position=None, message=str(error)),)
            )
        self.last = result, now()
