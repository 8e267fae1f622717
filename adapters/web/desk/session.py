"""A review session: one reviewer's work on one memo, from the form through a preview to the recorded decision."""

import hashlib
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from occledger.adapters.web.desk.form import WrongField, reading_from, values_from_form, values_from_reading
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
    """What a decision would do. It comes from the real write, which is rolled back."""

    decision: str
    # The memo as it would stand.
    memo: MemoDetail
    cautions: list[str]
    # The form as it was then, with the workings that were set aside.
    form_state: object

    @property
    def answer_changes(self) -> list[Change]:
        """The changes that the decision would make to answers."""
        return [change for change in self.memo.events[-1].changes if change.is_of_an_answer]

    @property
    def value_changes(self) -> list[Change]:
        """The changes to the reading, apart from its workings. The page lists those that are set aside separately."""
        changes = self.memo.events[-1].changes
        return [change for change in changes if not (change.is_of_an_answer or change.field.startswith("workings"))]

    @property
    def digest(self) -> str:
        """A hash of all that the reviewer is shown, so that nothing else can be recorded."""
        shown = (
            self.decision,
            self.memo.state,
            self.memo.findings,
            self.memo.events[-1].changes,
            self.cautions,
            self.form_state,
        )
        return hashlib.sha256(ascii(shown).encode()).hexdigest()


class Refusal(NamedTuple):
    """Why nothing was recorded, with the HTTP status of the page that says so."""

    status: int
    message: str
    # The input that is wrong, if one is.
    path: str = ""
    findings: tuple[Finding, ...] = ()


class Working(NamedTuple):
    """A figure in the memo that its terms are checked against, as the desk lists it."""

    path: str
    words: str
    disagrees: bool
    is_set_aside: bool


class ReviewSession:
    """The state of the desk during a request. `form` is what was posted, and is empty when the page is first opened."""

    def __init__(self, ledger: Ledger, memo_id: str, form: Mapping[str, str]) -> None:
        self._ledger, self._form = ledger, form
        self.memo = ledger.memo(memo_id)
        self.form_values = values_from_form(form) if form else values_from_reading(self.memo.reading)
        self.by, self.reason = form.get("by", ""), form.get("reason", "")
        # The ledger's position when the reviewer opened the memo. Any later change to it is a conflict.
        self.seen_position = _parse_position(form.get("seen", "")) if form else self.memo.position
        self.preview: Preview | None = None
        self.refusal: Refusal | None = None

    @property
    def workings(self) -> list[Working]:
        """The memo's workings. Those that disagree with the terms in the form, or that are set aside, come first."""
        disagreeing = at_odds(self._form_reading_or_stored())
        set_aside = self._paths_set_aside()
        workings = [
            Working(path, describe_value(working), path in disagreeing, path in set_aside)
            for path, working in workings_of(self.memo.reading).items()
        ]
        return sorted(workings, key=lambda working: not (working.disagrees or working.is_set_aside))

    def _form_reading_or_stored(self) -> Reading:
        """Return the reading in the form, or the stored one while an input is wrong."""
        try:
            return reading_from(self.form_values, self.memo.reading)
        except WrongField:
            return self.memo.reading

    def _paths_set_aside(self) -> list[str]:
        """Return the paths of the workings that the reviewer has ticked, and of the sums that the form corrects.

        A checkbox holds its working's words, since someone else's amendment may have given that path to another.
        """
        stored = self.memo.reading
        corrected = set(sums_put_right(self._form_reading_or_stored())).difference(sums_put_right(stored))
        return [
            path
            for path, working in workings_of(stored).items()
            if path in corrected or self._form.get(path) == describe_value(working)
        ]

    def _amended_reading(self) -> Reading:
        return without(reading_from(self.form_values, self.memo.reading), self._paths_set_aside())

    def _amends_nothing(self) -> bool:
        """Return whether the form leaves a held memo's reading as it is, so that amending it is really accepting it.

        Where a file holds several memos, setting workings aside does not count: they are what shows the mixture.
        """
        is_mixed = any(finding.code == "several_memos" for finding in self.memo.findings)
        reading = reading_from(self.form_values, self.memo.reading) if is_mixed else self._amended_reading()
        return self.memo.state == "review" and reading == self.memo.reading

    def submit(self) -> MemoDetail | None:
        """Do what the pressed button asks. Return the memo if a decision was recorded, and otherwise None."""
        to_record = self._form.get("record")
        decision = to_record or self._form.get("preview", "")
        if decision not in DECISIONS:
            return None  # the button that only asks for more rows
        try:
            if decision == "amend" and self._amends_nothing():
                decision = "accept"
            after = self._decide(decision, "a reviewer", "A preview.", dry_run=True)
            self.preview = Preview(
                decision, after, cautions(self.memo, after), (self.form_values, self._paths_set_aside())
            )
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
            decide = partial(ledger.amend, self.memo.id, self._amended_reading())
        else:
            decide = partial(ledger.accept if decision == "accept" else ledger.retract, self.memo.id)
        return decide(reason=reason, by=by, unchanged_since=self.seen_position, dry_run=dry_run)

    def _refuse(self, error: LedgerError) -> None:
        if isinstance(error, MemoChanged):
            # The page now shows what the other person did, so the next preview may start from there.
            self.memo = self._ledger.memo(self.memo.id)
            self.seen_position, self.preview = self.memo.position, None
            self.refusal = Refusal(409, f"{error} Your form is as you typed it; preview it to compare the two.")
        elif isinstance(error, FailsChecks):
            self.refusal = Refusal(422, "The reading does not pass the checks.", findings=tuple(error.findings))
        else:
            status = 422 if isinstance(error, InvalidInput) else 503
            self.refusal = Refusal(status, str(error), error.path if isinstance(error, WrongField) else "")


def _parse_position(text: str) -> int:
    if not (text.isascii() and text.isdecimal() and len(text) < 16):
        raise InvalidInput("The form could not be read; open the memo again.")
    return int(text)
