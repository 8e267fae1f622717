"""One reviewer's work on one memo, from the filled-in form through a preview to the recorded decision."""

import hashlib
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from occledger.adapters.web.desk.form import WrongField, reading_from, typed_from_form, typed_from_reading
from occledger.adapters.writers.cautions import cautions
from occledger.commands.review import FailsChecks, MemoChanged
from occledger.domain.errors import InvalidInput, LedgerError
from occledger.domain.memos.findings import Finding
from occledger.domain.memos.reading import Reading
from occledger.domain.reports.trail import Change, MemoDetail
from occledger.domain.validation.workings import at_odds, sums_put_right, without, workings_of
from occledger.ledger import Ledger
from occledger.projections.explanation import describe_value

DECISIONS = {"amend": "the amendment", "accept": "the acceptance", "retract": "the retraction"}
LONGEST_NAME, LONGEST_REASON = 200, 2000


class Preview(NamedTuple):
    decision: str
    # The memo as it would stand.
    memo: MemoDetail
    cautions: list[str]
    # The form as it was then, with the workings that were set aside.
    typed: object

    @property
    def answers(self) -> list[Change]:
        return [own for own in self.memo.events[-1].changes if own.is_of_an_answer]

    @property
    def values(self) -> list[Change]:
        """Workings are left out: those that are set aside are named whole."""
        changes = self.memo.events[-1].changes
        return [own for own in changes if not (own.is_of_an_answer or own.field.startswith("workings"))]

    @property
    def digest(self) -> str:
        """Of all that the reviewer is shown, so that nothing else can be recorded."""
        shown = (
            self.decision,
            self.memo.state,
            self.memo.findings,
            self.memo.events[-1].changes,
            self.cautions,
            self.typed,
        )
        return hashlib.sha256(ascii(shown).encode()).hexdigest()


class Refusal(NamedTuple):
    status: int
    message: str
    # The box that is wrong, if one is.
    path: str = ""
    findings: tuple[Finding, ...] = ()


class Working(NamedTuple):
    path: str
    words: str
    is_at_odds: bool
    is_set_aside: bool


class ReviewSession:
    """`form` is what was posted, or is empty when the page is first opened."""

    def __init__(self, ledger: Ledger, memo_id: str, form: Mapping[str, str]) -> None:
        self._ledger, self._form = ledger, form
        self.memo = ledger.memo(memo_id)
        self.typed = typed_from_form(form) if form else typed_from_reading(self.memo.reading)
        self.by, self.reason = form.get("by", ""), form.get("reason", "")
        self.seen = _position(form.get("seen", "")) if form else self.memo.position
        self.preview: Preview | None = None
        self.refusal: Refusal | None = None

    @property
    def workings(self) -> list[Working]:
        """Those that disagree with the terms as typed come first."""
        stored, typed = self.memo.reading, self._as_typed()
        odd, aside = at_odds(typed), self._set_aside()
        found = [
            Working(path, describe_value(own), path in odd, path in aside) for path, own in workings_of(stored).items()
        ]
        return sorted(found, key=lambda own: not (own.is_at_odds or own.is_set_aside))

    def _as_typed(self) -> Reading:
        """Or as stored, while a box is wrong."""
        try:
            return reading_from(self.typed, self.memo.reading)
        except WrongField:
            return self.memo.reading

    def _set_aside(self) -> list[str]:
        """A box holds its working's words, since someone else's amendment may have moved the workings up."""
        stored = self.memo.reading
        corrected = set(sums_put_right(self._as_typed())).difference(sums_put_right(stored))
        return [
            path
            for path, own in workings_of(stored).items()
            if path in corrected or self._form.get(path) == describe_value(own)
        ]

    def _reading(self) -> Reading:
        return without(reading_from(self.typed, self.memo.reading), self._set_aside())

    def _only_accepts(self) -> bool:
        """Where a file holds several memos, setting workings aside mends nothing: they are what shows the mixture."""
        is_mixed = any(own.code == "several_memos" for own in self.memo.findings)
        reading = reading_from(self.typed, self.memo.reading) if is_mixed else self._reading()
        return self.memo.state == "review" and reading == self.memo.reading

    def act(self) -> MemoDetail | None:
        """Does what the pressed button asks. Returns the memo if a decision was recorded."""
        to_record = self._form.get("record")
        decision = to_record or self._form.get("preview", "")
        if decision not in DECISIONS:
            return None  # the button that only asks for more rows
        try:
            if decision == "amend" and self._only_accepts():
                decision = "accept"
            after = self._decide(decision, "a reviewer", "A preview.", dry_run=True)
            self.preview = Preview(decision, after, cautions(self.memo, after), (self.typed, self._set_aside()))
            return self._record(self.preview) if to_record else None
        except LedgerError as error:
            self._refuse(error)
            return None

    def _record(self, preview: Preview) -> MemoDetail:
        if preview.digest != self._form.get("previewed"):
            raise InvalidInput("The form or the ledger has changed since the preview. Here is a new one.")
        if not 0 < len(self.by.strip()) <= LONGEST_NAME:
            raise InvalidInput(f"Give your name, in up to {LONGEST_NAME} characters.")
        if not 0 < len(self.reason.strip()) <= LONGEST_REASON:
            raise InvalidInput(f"Give a reason, in up to {LONGEST_REASON:,} characters.")
        return self._decide(preview.decision, self.by, self.reason, dry_run=False)

    def _decide(self, decision: str, by: str, reason: str, dry_run: bool) -> MemoDetail:
        ledger = self._ledger
        if decision == "amend":
            decide = partial(ledger.amend, self.memo.id, self._reading())
        else:
            decide = partial(ledger.accept if decision == "accept" else ledger.retract, self.memo.id)
        return decide(reason=reason, by=by, unchanged_since=self.seen, dry_run=dry_run)

    def _refuse(self, error: LedgerError) -> None:
        if isinstance(error, MemoChanged):
            # The page now shows what the other person did, so the next preview may start from there.
            self.memo = self._ledger.memo(self.memo.id)
            self.seen, self.preview = self.memo.position, None
            self.refusal = Refusal(409, f"{error} Your form is as you typed it; preview it to compare the two.")
        elif isinstance(error, FailsChecks):
            self.refusal = Refusal(422, "The reading does not pass the checks.", findings=tuple(error.findings))
        else:
            status = 422 if isinstance(error, InvalidInput) else 503
            self.refusal = Refusal(status, str(error), error.path if isinstance(error, WrongField) else "")


def _position(text: str) -> int:
    if not (text.isascii() and text.isdecimal() and len(text) < 16):
        raise InvalidInput("The form could not be read; open the memo again.")
    return int(text)
