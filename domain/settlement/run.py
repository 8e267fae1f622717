"""The Run aggregate, with the state of the ledger that a run saw and what it left open, and the run's output."""

from typing import Any, Self

from eventsourcing.domain import Aggregate

from occledger.domain.settlement.streams import stream_id


class Run(Aggregate):
    """A run has a single event, which follows all the events that the run gave to exercises and items."""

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
        # These came with format 2. `output` is the file to which its postings were to be written.
        reason: str | None = None
        restate: bool = False
        adopts_ledger: bool = False
        output: str | None = None

    def __init__(self, run: int) -> None:
        self.number = run

    @classmethod
    def complete(cls, run: int, **fields: Any) -> Self:
        """Return the completed run with this number. `fields` are the other fields of `Completed`."""
        return cls._create(cls.Completed, id=stream_id("run", str(run)), run=run, **fields)


class Output(Aggregate):
    """The file of a run's postings. It is written after the run is committed, so the process can die in between."""

    class Written(Aggregate.Created):
        """The file is whole on the disk. It belongs to no run, and `run_number` is the one whose postings it has."""

        run_number: int
        name: str

    def __init__(self, run_number: int) -> None:
        self.run_number = run_number

    @classmethod
    def written(cls, run_number: int, name: str) -> Self:
        """Return the record that a run's output was written."""
        return cls._create(cls.Written, id=stream_id("output", str(run_number)), run_number=run_number, name=name)
