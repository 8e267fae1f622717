"""Runs the book as a daily job does, hands its output to the receiver, and recovers from kills and restores."""

import json
from contextlib import nullcontext, suppress

from occledger import StoreError
from tests.market.broker import kills
from tests.market.broker.evidence import Delivery
from tests.market.broker.receiver import Receiver, leg_of


class Operator:
    """`after_run` is called after every run. The `log` tells what was done, so that a failure can be followed."""

    def __init__(self, rng, market, databases, faults, after_run):
        self._rng, self._market, self._databases, self._faults = rng, market, databases, faults
        self._after_run, self._backup, self._runs = after_run, None, 0
        self.book, self.stage = databases.new(), len(market.ledgers) - 1
        self.receiver, self.deliveries, self.log = Receiver(), [], []
        # The newest report, and every posting in the book.
        self.report, self.postings = None, []
        self.legs_of_lost_runs = set()

    @property
    def ledger(self):
        return self._market.ledgers[self.stage]

    def book_export(self, export, may_be_killed=True):
        path = self._databases.folder / export.file_name
        path.write_text(export.text)
        self.deliveries.append(Delivery(export, self.stage))
        self.log.append(f"book {path.name}, as_account={export.as_account}, ledger {self.stage}\n{export.text}".strip())
        if may_be_killed and self._rng.random() < 0.12:
            self._run_and_die(path, export.as_account)
        self.run(path, as_account=export.as_account)

    def restate_by_hand(self, name, count):
        """Restates a booked exercise. A count of 0 cancels it."""
        path = self._databases.folder / f"restate-{self._runs}.csv"
        path.write_text(f"account,date,symbol,action,contracts\n{','.join(map(str, name))},{count}\n")
        self.log.append(f"restate {name} as {count}")
        self.run(path, restate=True, reason="Checked with the broker.")

    def decide(self, item, choice):
        self.log.append(f"decide {item.id} {choice}")
        self.ledger.decide(item.id, choice, reason="Checked with the broker.", by="clerk", book=self.book)

    def run(self, file=None, **options):
        if file is None:
            self.log.append(f"book, ledger {self.stage}")
        self.report = self._run(file, self._next_output(), nullcontext(), **options)
        self.postings += self.report.postings
        self.log += [f"  posted {_posting_line(posting)}" for posting in self.report.postings]
        self.log += [f"  open {_item_line(item)}" for item in self.report.attention]
        self._after_run()

    def _next_output(self):
        self._runs += 1
        return self._databases.folder / f"postings-{self._runs}.json"

    def _run(self, file, output, kill, **options):
        """The receiver sees only the output file, and only if it was written."""
        with kill as kills_made:
            report = self.ledger.book(file, book=self.book, output=output, by="operator", **options)
        if output.exists():
            self.receiver.receive(json.loads(output.read_text())["postings"], self.book)
        if not kills_made:
            return report
        self._faults.update(kills_made)
        self.log.append(f"  {kills_made[0]}, and run again")
        return None

    def _run_and_die(self, path, as_account):
        output = self._next_output()
        kill = self._rng.choice([kills.before_commit(1), kills.before_commit(2), *[kills.before_output(output)] * 2])
        report = self._run(path, output, kill, as_account=as_account)
        if report:
            self.postings += report.postings
        else:
            # If the very first run was killed, there may be no book yet.
            with suppress(StoreError):
                self.postings = list(self.every_posting())

    def every_posting(self):
        return self.ledger.postings(book=self.book).postings

    def send_postings_again(self):
        """Makes up for an output that was never written. That run's totals alone might undo those of later runs."""
        self.receiver.receive(self.postings_as_json(), self.book)

    def postings_as_json(self):
        return self.ledger.postings(book=self.book).model_dump(mode="json")["postings"]

    def back_up(self):
        path = self._databases.folder / f"book-{self._runs}.jsonl"
        self.ledger.export(path, of="book", book=self.book)
        self._backup = path, len(self.deliveries), len(self.postings)
        self.log.append("export the book")

    def restore(self):
        """Loses the book, restores its backup elsewhere, and books again the files that have come since."""
        path, kept, kept_postings = self._backup
        self.legs_of_lost_runs |= set(map(leg_of, self.postings_as_json()[kept_postings:]))
        self.book = self._databases.new()
        self.ledger.restore(path, of="book", book=self.book)
        self._faults["restored book"] += 1
        self.log.append("restore the book")
        self.postings = list(self.every_posting())
        self.deliveries, lost = self.deliveries[:kept], self.deliveries[kept:]
        for export, _ in lost:
            self.book_export(export, may_be_killed=False)
        if not lost:
            self.run()


def _posting_line(posting):
    name = f"{posting.account} {posting.date} {posting.symbol} {posting.action}"
    return f"{name} x{posting.contracts}: {posting.leg} {posting.amount} {posting.asset}"


def _item_line(item):
    name = f"{item.account} {item.date} {item.symbol} {item.action}"
    return f"{item.id} {item.kind} {'/'.join(item.choices)} {name} x{item.contracts}: {item.reason}"
