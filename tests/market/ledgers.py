"""Two ways to put memos to the product: a real ledger, and the same reader and rules without a database."""

from datetime import UTC, datetime
from functools import cached_property, lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory

from occledger import Ledger


class OnDisk:
    """Uses the public API alone, so that it can judge any release."""

    def __init__(self, texts, export=None, one_by_one=False):
        self._folder = TemporaryDirectory()
        paths = [Path(self._folder.name, f"{place}.txt") for place in range(len(texts))]
        self.path = Path(self._folder.name, "ledger.db")
        self.ledger = Ledger.open(self.path, create=True)
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        if export:
            paths.append(Path(self._folder.name, "list.csv"))
            paths[-1].write_text(export)
        for some in [[path] for path in paths] if one_by_one else [paths]:
            self.ledger.ingest(some, by="judge")

    def view(self, known_on=None, recitals=True):
        view = self.ledger.view(known_on, recitals=recitals)
        view.keeps_alive = self
        return view

    def __del__(self):
        self.ledger.close()
        self._folder.cleanup()


@lru_cache(500)
def _read(text):
    from occledger.adapters.reader.copies import read_file
    from occledger.adapters.reader.files.sources import File

    return read_file(File("memo", text.encode()))[0]


@lru_cache(4)
def _listed(export):
    from occledger.adapters.files.tables import UserFile
    from occledger.adapters.sources.occ_index import rows_of

    return [row for row in rows_of(UserFile.named("list.csv", export.encode())) if row.reading]


class InMemory:
    def __init__(self, texts, export=None):
        from occledger.domain.memos.deduplication import Deduplicator

        intake = Deduplicator([], 0, datetime.now(UTC), "judge")
        for text in texts:
            intake.add(*_read(text))
        self.events = intake.events
        for row in _listed(export) if export else ():
            from occledger.commands.ingest_list import listing_event
            from occledger.domain.memos.events import Source

            source = Source(name="list.csv", sha256="")
            self.events.append(listing_event(row, len(self.events) + 1, source, datetime.now(UTC), "judge"))

    @cached_property
    def market(self):
        from occledger.projections.lineage import LineageSet
        from occledger.projections.memos import fold_memos

        return LineageSet(fold_memos(self.events))

    def view(self, known_on=None, recitals=True):
        from occledger import View
        from occledger.queries.terms_repository import TermsRepository

        answers, market = TermsRepository(None, len(self.events), known_on, recitals, ()), self.market
        of_lineage = lru_cache(None)(lambda lineage: market.terms_history(lineage, known_on, recitals))
        answers.terms_history = lambda root: of_lineage(market.lineage_of(root))
        answers.roots_naming = lambda ticker: []
        return View(answers)
