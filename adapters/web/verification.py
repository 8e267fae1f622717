"""The background verification whose result the audit page shows."""

import threading
from datetime import datetime

from occledger.domain.clocks import now
from occledger.domain.errors import LedgerError
from occledger.domain.reports.trail import Problem, Verification
from occledger.ledger import Ledger

# A ledger this small is verified on every visit; a larger one only when asked.
SMALL_LEDGER_EVENTS = 1000
_WAIT_SECONDS = 3


class Verifier:
    """Verifies the ledger in a thread, one run at a time. `last` is the latest result, with the time when it ended."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._lock = ledger, threading.Lock()
        self._thread: threading.Thread | None = None
        self.last: tuple[Verification, datetime] | None = None

    @property
    def running(self) -> bool:
        """Whether a verification is under way."""
        return self._thread is not None and self._thread.is_alive()

    def start(self) -> None:
        """Start a verification unless one is running, and wait a few seconds for it to end."""
        with self._lock:
            if self._thread is None or not self._thread.is_alive():
                self._thread = threading.Thread(target=self._verify, daemon=True)
                self._thread.start()
            thread = self._thread
        thread.join(_WAIT_SECONDS)

    def _verify(self) -> None:
        try:
            result = self._ledger.verify()
        except LedgerError as error:
            result = Verification(
                position=0, ok=False, problems=(Problem(code="not_run", position=None, message=str(error)),)
            )
        self.last = result, now()
