"""The Run aggregate: one run of the book, with the state of the ledger that it saw and what it left open."""

from typing import Any, Self

from eventsourcing.domain import Aggregate

from occledger.domain.settlement.exercise import stream_id


class Run(Aggregate):
    """A run has a single event, which follows all the events that the run gave to exercises."""

    class Completed(Aggregate.Created):
        """The run has ended. `open`, `attention` and `notes` are as it reported them."""

        run: int
        recorded_at: str
        recorded_by: str
        release: str
        # The position that the ledger answered at, and the position and hash of its newest event at the time.
        ledger_position: int
        ledger_head: int
        ledger_hash: str
        source: str | None
        source_sha256: str | None
        opening: bool
        open: list[dict[str, Any]]
        attention: list[dict[str, Any]]
        notes: list[str]

    def __init__(self, run: int) -> None:
        self.number = run

    @classmethod
    def complete(cls, run: int, **fields: Any) -> Self:
        """Return the completed run with this number. `fields` are the other fields of `Completed`."""
        return cls._create(cls.Completed, id=stream_id("run", str(run)), run=run, **fields)
