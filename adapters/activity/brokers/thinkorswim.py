"""The Cash Balance section of thinkorswim's account statement."""

import re

from occledger.adapters.activity.layout import Ignored, Layout, NamedCells
from occledger.adapters.activity.rows import RawActivity, RawMovement, RawRow, action_in

_REMOVAL = re.compile(
    r"REMOVAL OF OPTION DUE TO (?P<action>ASSIGNMENT|EXERCISE) (?P<count>[-+]?[0-9,.]{1,12}) (?P<root>\S{1,12})"
    r" .{0,60}?"
    r"(?P<expiration>[0-9]{1,2} [A-Z]{3} [0-9]{2}) (?P<strike>[0-9.]{1,9}) (?P<right>CALL|PUT)",
    re.I,
)
# Since the move to Schwab, the row ends with the count and the contract's own symbol.
_REMOVED = re.compile(
    r"Removed due to (?P<action>Assignment|Exercise)\b.{0,200}? (?P<count>[-+]?[0-9,.]{1,12}) (?P<symbol>\.\S{8,25})$",
    re.I,
)
_SHARES = re.compile(r"(BOT|SOLD) ([-+]?[0-9,.]{1,14}) (\S{1,9}) UPON", re.I)
_BEFORE_THE_OPEN = re.compile(r"0?[0-8]:[0-9:]{2,5}(?: AM)?", re.I)


def _read(cells: NamedCells) -> RawRow | Ignored:
    line, account, day, words = cells.line, cells["account"], cells["date"], cells["description"]
    late = bool(_BEFORE_THE_OPEN.fullmatch(cells["time"]))
    if found := _REMOVAL.match(words):
        parts = found["right"], found["strike"], found["expiration"]
        action = action_in(found["action"])
        return RawActivity(line, account, day, found["root"], action, found["count"], parts, dated_late=late)
    if found := _REMOVED.match(words):
        return RawActivity(
            line, account, day, found["symbol"], action_in(found["action"]), found["count"], dated_late=late
        )
    if found := _SHARES.match(words):
        is_fraction = bool(re.search(r"\.0*[1-9]", found[2]))  # as a reinvested dividend buys
        shares = found[3], found[2], found[1].upper() == "SOLD"
        return RawMovement(line, account, day, cells["amount"], *shares, linked=not is_fraction, dated_late=late)
    if cells["type"] in ("JRN", "ADJ", "RAD", "DOI") and cells["amount"]:
        return RawMovement(line, account, day, cells["amount"], description=words)
    return None


LAYOUT = Layout("thinkorswim", "date time type ref description", _read)
