"""Reads delays in settlement: those that an adjustment announces, and those that a determination ends or continues."""

import re
from collections.abc import Iterator

from occledger.adapters.reader.sentences.delay_scope import DelayScope, read_delay_scope
from occledger.adapters.reader.sentences.prose import CONDITIONAL, SearchableProse
from occledger.adapters.reader.words.normalized import Span
from occledger.adapters.reader.words.tokens import (
    Unreadable,
    sentence_around,
    sentence_end,
)
from occledger.domain.contracts.legs import USD

_DELAYS = re.compile(r"delay(?:ed)?\b")
# The wordings of "OCC will delay settlement", active and passive.
_WILL_DELAY = re.compile(
    r"(?:will|shall|to|is) (?:also |therefore )?delay(?:ing)? (?:the |all )?(?:settlement|deliver)|occ delays"
    r"|will (?:also |therefore )?(?:suspend|defer|postpone|hold|withhold) (?:the |all )?settlement"
    r"|(?:(?:will|shall) (?:also |therefore )?be|is|are|remains?|continues? to be) (?:delayed|subject to delayed"
    r"|(?:suspended|deferred|postponed|held) until)|will not (?:be )?settled? until"
    r"|\bno [^.;]{1,140} will (?:be )?settled? until"
)
_GOES_ON = re.compile(r"continue|remain|still|will (?:also )?delay")
# Words which say that there is no delay, or that it is over.
_ENDED = re.compile(
    r"no longer (?:be )?(?:delay|subject to delay)|not (?:be )?delay|now that|will now (?:be )?settle|no delay"
)


def read_announced_delay(prose: SearchableProse, section: Span | None, delayed_assets: list[tuple[str, Span]]) -> None:
    """Record what an adjustment delays. Raise `Unreadable` if a section on delay does not say what.

    `delayed_assets` are those whose legs say "subject to delayed settlement".
    """
    delays = list(_announced_delays(prose))
    for asset, span in delayed_assets:
        scope = DelayScope("cash") if asset == USD else DelayScope("all", (asset,))
        delays.append((scope, span))
    if not delays:
        if section and not _is_explained(prose, section):
            raise Unreadable("what is delayed", section[0], sentence_end(prose.text, *section))
        return
    widest, span = max(delays, key=lambda delay: _width(delay[0]))
    prose.draft.set("delayed", widest.delayed, span)
    if widest.legs:
        legs: list[str] = []
        for scope, _ in delays:
            legs += scope.legs or (USD,)
        prose.draft.set("delayed_legs", tuple(dict.fromkeys(legs)), span)


def read_continuing_delay(prose: SearchableProse) -> None:
    """Record the legs that a determination says are still delayed. What is still pending is delayed in any case."""
    for scope, (start, end) in _announced_delays(prose):
        if scope.delayed == "all" and _GOES_ON.search(prose.lowercase, sentence_around(prose.text, start)[0], end):
            legs = scope.legs or (*prose.draft.delivered_securities(), USD)
            prose.draft.set("still_delayed", legs, (start, end))


def read_past_delay(prose: SearchableProse, has_securities: bool) -> None:
    """Record what a determination says was delayed until now."""
    draft = prose.draft
    for match in prose.find(_DELAYS):
        if not prose.text[match.start()].islower():
            continue  # a heading
        start, end = prose.sentence(match)
        scope = read_delay_scope(prose.text[start:end], draft.delivered_securities()) if has_securities else None
        draft.set("delayed", scope.delayed if scope else "all", (start, end))
        # "The stock component, which was delayed, will now settle" does not say that nothing else was.
        if scope and scope.legs and (USD in scope.legs or "only" in prose.lowercase[start:end]):
            draft.set("delayed_legs", scope.legs, (start, end))
        return
    if has_securities and (owed := re.search(r"the appropriate (cash|number)|has settled through", prose.lowercase)):
        draft.set("delayed", "all" if owed[1] == "number" else "cash", owed.span())


def _width(scope: DelayScope) -> int:
    """Rank a delay of everything above one of some legs, and that above one of the cash alone."""
    if scope.delayed != "all":
        return 0
    return 1 if scope.legs else 2


def _is_explained(prose: SearchableProse, section: Span) -> bool:
    """Return whether a section on delay needs no sentence that says what is delayed."""
    if any(stated.basket.pending for stated in prose.draft.get("deliverables") or ()) or prose.draft.get("settlement"):
        return True
    return bool(_ENDED.search(prose.lowercase, *section) or CONDITIONAL.search(prose.lowercase, *section))


def _announced_delays(prose: SearchableProse) -> Iterator[tuple[DelayScope, Span]]:
    """Yield what each sentence says will be delayed. Raise `Unreadable` if that is no leg of the deliverable."""
    lowercase = prose.lowercase
    if "delay" not in lowercase and "settle" not in lowercase:
        return
    for match in prose.find(_WILL_DELAY):
        start, end = prose.sentence(match)
        if not re.search("settle|deliver|cash", lowercase[start:end]):
            continue
        if prose.is_hypothetical(start, match.end()) or _ENDED.search(lowercase, start, end):
            continue
        # In "the cash will be delayed" the legs come before the verb, and in "OCC will delay the cash" after it.
        is_passive = re.search(r"(?:delayed|suspended|deferred|postponed|held|not)\b", match[0])
        legs_start = start if is_passive and not match[0].startswith("no ") else match.start()
        until = lowercase.find("until", match.end(), end)
        legs_end = until if until > 0 else end
        scope = read_delay_scope(prose.text[legs_start:legs_end], prose.draft.delivered_securities())
        if scope is None:
            raise Unreadable("the legs that are delayed", legs_start, legs_end)
        yield scope, (legs_start, end)
