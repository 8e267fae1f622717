"""Reads the terms that memos state in sentences: recitals, delays, windows, settlement and expirations.

Patterns run on the lower-case prose, from which futures sections and boilerplate have been blanked out.
"""

import re
from collections.abc import Iterator
from datetime import date
from itertools import islice

from occledger.adapters.reader.draft import Draft
from occledger.adapters.reader.sentences.delays import Waiting, what_waits
from occledger.adapters.reader.sentences.memo_statements import Stated
from occledger.adapters.reader.terms.deliverable import Listed, read_basket
from occledger.adapters.reader.words.normalized import Span
from occledger.adapters.reader.words.tokens import A_DATE, DATE, Unreadable, date_at, sentence_around, sentence_end
from occledger.domain.contracts.legs import USD
from occledger.domain.memos.reading import Acceleration, Period, Recital, SettlementChange

_MEMO_NUMBER = re.compile(r"(?<![0-9])[1-9][0-9]{3,5}(?![0-9])")
CITATION = re.compile(
    r"memo(?:randum|randa|s|\(s\))?(?: (?:numbers?|nos?\.))? ?#? ?[1-9][0-9]{3,5}(?![0-9])"
    r"(?:(?:,? and|,| &|;) ?#? ?[1-9][0-9]{3,5}(?![0-9])){0,20}"
)
_BACKGROUND = re.compile(r"rule \d|by-?laws?|polic(?:y|ies)|guidelines?|procedures?")
_ADJUSTED = re.compile(
    r"(?:were|was|been) (?:previously |further |last |first |again |originally |subsequently )?adjusted"
)
_ON = re.compile(rf"(?: again)?,? (?:on|effective(?: on)?|as of) ({DATE})")
_AND_ON = re.compile(
    rf"(?: ?\([^()]{{0,90}}\))?(?:,? and|,)(?: (?:were |again|further|subsequently|then"
    rf"|adjusted) ?){{0,3}} ?(?:on )?({DATE})"
)
_OPENING_DATE = re.compile(rf"(?:\bon|effective) ({DATE}),? ")
_BECAME = re.compile(
    r"deliverable(?: per contract| (?:for|of) [a-z0-9/ ]{1,40}?)? (?:then )?(?:became|was(?: adjusted to"
    r"(?: be)?)?|is (?:now|currently)):? "
    r"|to (?:require the (?:receipt or )?delivery of|call for(?: the)?(?: delivery of)?|deliver):? "
)
_ASIDE = re.compile(r" ?\(see |,? and the (?:adjusted )?option symbol")
_DELAYS = re.compile(r"delay(?:ed)?\b")
_WILL_DELAY = re.compile(
    r"(?:will|shall|to|is) (?:also |therefore )?delay(?:ing)? (?:the |all )?(?:settlement|deliver)|occ delays"
    r"|will (?:also |therefore )?(?:suspend|defer|postpone|hold|withhold) (?:the |all )?settlement"
    r"|(?:(?:will|shall) (?:also |therefore )?be|is|are|remains?|continues? to be) (?:delayed|subject to delayed"
    r"|(?:suspended|deferred|postponed|held) until)|will not (?:be )?settled? until"
    r"|\bno [^.;]{1,140} will (?:be )?settled? until"
)
_GOES_ON = re.compile(r"continue|remain|still|will (?:also )?delay")
_REVISES = re.compile(
    r"(?:\bthis(?: [a-z]{1,12}){0,2}|^occ(?: is| has)?) (?:hereby )?(?:correct|update|supersede|replace|amend|revise"
    r"|rescind|withdraw|cancel)s\b|\b(?:correction|update|amendment|revision) (?:to|of)\b"
    r"|\bto (?:correct|update|supersede|replace|amend|revise)\b|\bplease disregard"
)
_IS_REVISED = re.compile(
    r"\)?(?:,? (?:dated|of|published) [a-z0-9, /]{6,30}?)?,? (?:has been|have been|is|are|was|has now been)"
    r" (?:hereby )?(?:postponed|delayed|cancell?ed|withdrawn|rescinded|terminated|called off"
    r"|superseded|replaced|corrected|updated)"
)
_CONDITIONAL = re.compile(
    r"\b(?:if(?! any)|may(?! [0-9])|might|should|could|in the event|not known|whether|fails?|failed"
    r"|occasionally|sometimes|in (?:some|unusual|rare|certain) (?:cases|circumstances))\b"
)
_ENDED = re.compile(
    r"no longer (?:be )?(?:delay|subject to delay)|not (?:be )?delay|now that|will now (?:be )?settle|no delay"
)
_DETERMINED = re.compile(
    r"now that(?=[^.]{0,200}(?:determin|known|fixed|final|announc|receiv|confirm|paid|set\b|establish|calculat"
    r"|availab))"
    r"|been determined|no longer (?:delay|settle)|will now (?:delay|settle)"
)
_REQUIRES = re.compile(
    r"will (?:now )?require|now that|will (?:now )?settle all|will now settle|must (?:now )?deliver|no longer delay"
)
_PERIOD = re.compile(
    rf"(?:period (?:of|from|beginning)|from|between|since|beginning(?: on)?|on (?:or|and) after) ({DATE})"
    rf"(?:,? (?:through(?: and including)?|thru|to|and|until|-) ({DATE}))?"
)
_BROKER = re.compile(r"broker[- ]{1,2}to[- ]{1,2}broker")
_BROKER_ENDS = re.compile(
    r"no longer (?:be )?(?:subject to|settled?|require)[a-z ]{0,20} broker"
    r"|broker (?:settlement|basis|procedures?)[a-z0-9/ ]{0,60} (?:ends?|ended|no longer appl|cease|lifted"
    r"|terminat|discontinu)"
    r"|\b(?:again|now|resumes?|reverts? to|returns? to)(?: be)?(?: normal| regular)? (?:eligib|accept"
    r"|settl)[^.]{0,120}(?:nscc|clearing corporation)"
    r"|(?:nscc|clearing corporation)\)? (?:will|has) (?:once )?(?:again|resumed?|now) (?:accept|settl)"
    r"|settled? through[^.]{0,70}nscc\)? (?:once )?again"
)
_BROKER_STARTS = re.compile(r"(?:subject to|settled?|settles|settlement will be|move to)[a-z ]{0,20} broker[- ]{1,2}to")
_NOT_NOW = re.compile(r"\b(?:until|when|once(?! again))\b")
_IN_THE_PAST = re.compile(
    r"\b(?:became|was|were|been|previously|no longer be|prior to|before|remains?|continues?|still|through)\b"
)
_FROM = re.compile(
    rf"(?:effective|beginning|commencing|starting|as of|on (?:or|and) after|from)(?: [a-z/]{{1,20}}){{0,8}}? ({DATE})"
)
_ACCELERATED = re.compile(
    r"(?:(?:advanced|accelerated|brought forward|moved(?: up| forward)?)(?: to expire on| to)|will (?:now"
    rf"|instead) expire on|new expiration date(?::| is| will be)) ({DATE})"
)
_TO_BE_ANNOUNCED = re.compile(r"date will be announced|will announce the (?:new |accelerated )?(?:expiration )?date")
_AFTER = re.compile(rf"(?:after|later than|beyond) ({DATE})")


class Prose:
    def __init__(self, draft: Draft, low: str, start: int, skipped: list[Span]) -> None:
        self.draft = draft
        self.text = draft.text
        pieces, position = [" " * start], start
        for first, last in sorted(skipped):
            if first >= position:
                pieces += (low[position:first], " " * (last - first))
                position = last
        self.low = ("".join(pieces) + low[position:]).rstrip()

    def find(self, pattern: re.Pattern[str], most: int = 30) -> Iterator[re.Match[str]]:
        return islice(pattern.finditer(self.low), most)

    def sentence(self, match: re.Match[str]) -> Span:
        return sentence_around(self.text, match.start())

    def says_determined(self, has_a_date: bool, stated: Stated) -> bool:
        """A memo with an effective date may say in passing that a ratio has been determined."""
        if not has_a_date and _ADJUSTED.search(self.low) and any("period" in match[0] for match in self.find(_PERIOD)):
            return True
        if stated.changes_terms and not (_ADJUSTED.search(self.low) and "delay" in self.low):
            return False
        return any(not self._hedged(m) and not (has_a_date and "determined" in m[0]) for m in self.find(_DETERMINED))

    def _hedged(self, match: re.Match[str]) -> bool:
        start = max(self.sentence(match)[0], match.start() - 160)
        return bool(re.search(r"\b(?:until|once|when|after|if)\b", self.low[start : match.start()]))

    def cites(self) -> list[tuple[str, int]]:
        """Each memo cited for an earlier adjustment, and where."""
        return [
            (number[0], number.start())
            for match in self.find(CITATION)
            if not _BACKGROUND.search(self.low, self.sentence(match)[0], match.start())
            for number in _MEMO_NUMBER.finditer(self.low, *match.span())
        ]

    def recital(self, cites: list[tuple[str, int]]) -> None:
        dates: list[re.Match[str]] = []
        for match in self.find(_ADJUSTED):
            start = self.sentence(match)[0]
            if "futures" in self.low[start : match.start()] and "option" not in self.low[start : match.start()]:
                continue
            found = _ON.match(self.low, match.end()) or _OPENING_DATE.search(self.low, start, match.start())
            while found and len(dates) < 30:
                dates.append(found)
                found = _AND_ON.match(self.low, max(found.end(), match.end()))
        if not dates:
            return
        first, last = dates[0].start(1), dates[-1].end()
        became = _BECAME.search(self.low, last, last + 500)
        listed = self.basket_at(became.end()) if became else None
        # Citations stand in the sentence of the dates or of the basket, or just after it.
        reach = sentence_end(self.text, became.end() if became else last, min(last + 1500, len(self.text))) + 40
        memos = tuple(dict.fromkeys(number for number, where in cites if first - 200 <= where <= reach))
        current = bool(listed and became and re.search(r"is (?:now|currently)", became[0]))
        days = tuple(sorted({date_at(found, 1) for found in dates}))
        self.draft.set(
            "recital", Recital(dates=days, memos=memos, basket=listed.basket if listed else None, current=current)
        )
        self.draft.spans["recital.dates"] = (first, last)
        if listed:
            listed.keep_evidence(self.draft, "recital.basket")

    def basket_at(self, start: int) -> Listed | None:
        """A basket in a sentence. One that cannot be read whole is not used."""
        end = sentence_end(self.text, start, min(start + 1200, len(self.text)))
        aside = _ASIDE.search(self.low, start, end)
        if aside and re.search(r"[0-9]\) ", self.low[self.low.find(")", aside.end()) + 1 : end]):
            return None
        try:
            return read_basket(self.text, start, aside.start() if aside else end)
        except Unreadable:
            return None

    def effective(self) -> tuple[date, Span] | None:
        """The date of terms that have no date field, where the prose gives just one."""
        found = {date_at(m, 1): m.span(1) for m in self.find(_FROM) if m[0].startswith(("effective", "beginning"))}
        return next(iter(found.items())) if len(found) == 1 else None

    def replaced(self) -> list[tuple[str, int]]:
        """Each memo that this one says it corrects, updates or calls off, and where."""
        return [
            (number[0], number.start())
            for match in self.find(CITATION)
            if _REVISES.search(self.low[self.sentence(match)[0] : match.start()])
            or _IS_REVISED.match(self.low, match.end())
            for number in _MEMO_NUMBER.finditer(self.low, *match.span())
        ]

    def _waiting(self, start: int, end: int) -> Waiting:
        waiting = what_waits(self.text[start:end], self.draft.securities())
        if waiting is None:
            raise Unreadable("the legs that are delayed", start, end)
        return waiting

    def _coming_delays(self) -> Iterator[tuple[Waiting, Span]]:
        for match in self.find(_WILL_DELAY) if "delay" in self.low or "settle" in self.low else ():
            start, end = self.sentence(match)
            if not re.search("settle|deliver|cash", self.low[start:end]):
                continue
            until = self.low.find("until", match.end(), end)
            # In "the cash will be delayed" the legs come before the verb, and in "OCC will delay the cash" after it.
            is_passive = re.search(r"(?:delayed|suspended|deferred|postponed|held|not)\b", match[0])
            begins = start if is_passive and not match[0].startswith("no ") else match.start()
            if not self._is_hypothetical(start, match.end()) and not _ENDED.search(self.low, start, end):
                yield self._waiting(begins, until if until > 0 else end), (begins, end)

    def coming_delay(self, heading: Span | None, on_legs: list[tuple[str, Span]]) -> None:
        """`on_legs` are the assets whose own words say that they are delayed."""
        delays = list(self._coming_delays())
        delays += [(Waiting("cash") if asset == USD else Waiting("all", (asset,)), span) for asset, span in on_legs]
        if not delays:
            pending = any(stated.basket.pending for stated in self.draft.get("deliverables") or ())
            conditional = heading and (_ENDED.search(self.low, *heading) or _CONDITIONAL.search(self.low, *heading))
            if heading and not (pending or conditional or self.draft.get("settlement")):
                raise Unreadable("what is delayed", heading[0], sentence_end(self.text, *heading))
            return
        waiting, span = max(delays, key=lambda delay: (delay[0] == Waiting("all"), delay[0].delayed == "all"))
        self.draft.set("delayed", waiting.delayed, span)
        if waiting.legs:
            legs = (leg for own, _ in delays for leg in own.legs or (USD,))
            self.draft.set("delayed_legs", tuple(dict.fromkeys(legs)), span)

    def changes_settlement(self, only_firmly: bool) -> bool:
        """Whether it starts or ends broker-to-broker settlement, delays settlement, or brings expirations forward."""
        if "broker" in self.low and (self._firm(_BROKER_ENDS) or self._firm(_BROKER_STARTS)):
            return not only_firmly or not all(_IN_THE_PAST.search(self.low, *span) for span in self._firm(_BROKER))
        return not only_firmly and ("expir" in self.low and bool(_ACCELERATED.search(self.low)))

    def continuing_delay(self) -> None:
        """In a determination. Whatever is still pending goes on waiting in any case."""
        for waiting, span in self._coming_delays():
            if waiting.delayed == "all" and _GOES_ON.search(self.low, sentence_around(self.text, span[0])[0], span[1]):
                self.draft.set("still_delayed", waiting.legs or (*self.draft.securities(), USD), span)

    def past_delay(self, has_securities: bool) -> None:
        for match in self.find(_DELAYS):
            start, end = self.sentence(match)
            if self.text[match.start()].islower():
                waiting = what_waits(self.text[start:end], self.draft.securities()) if has_securities else None
                self.draft.set("delayed", waiting.delayed if waiting else "all", (start, end))
                # "The stock component, which was delayed, will now settle" does not say that nothing else was.
                if waiting and waiting.legs and (USD in waiting.legs or "only" in self.low[start:end]):
                    self.draft.set("delayed_legs", waiting.legs, (start, end))
                return
        if has_securities and (owed := re.search(r"the appropriate (cash|number)|has settled through", self.low)):
            self.draft.set("delayed", "all" if owed[1] == "number" else "cash", owed.span())

    def period(self) -> None:
        """The window is in the sentence about what is now owed. The one about the stock may end a day earlier."""
        searches = (_PERIOD.search(self.low, *self.sentence(match)) for match in self.find(_REQUIRES))
        found = next(filter(None, searches), None) or next((m for m in self.find(_PERIOD) if "period" in m[0]), None)
        if found:
            end = date_at(found, 2) if found[2] else None
            self.draft.set("period", Period(start=date_at(found, 1), end=end), found.span())

    def settlement(self, announced: bool) -> None:
        """`announced` says that the subject speaks of broker-to-broker settlement."""
        if not announced and not ("broker" in self.low and _BROKER.search(self.low)):
            return
        ends, starts = self._firm(_BROKER_ENDS), self._firm(_BROKER_STARTS)
        if ends and any(span not in ends and not _IN_THE_PAST.search(self.low, *span) for span in starts):
            raise Unreadable("broker-to-broker settlement either to start or to end", *ends[0])
        if firm := ends or starts:
            dated = (_FROM.search(self.low, *span) for span in firm)
            found = next(filter(None, dated), None) or _FROM.search(self.low, max(firm[0][0] - 400, 0), firm[0][1])
            change = SettlementChange(
                method="nscc" if ends else "broker_to_broker", on=date_at(found, 1) if found else None
            )
            self.draft.set("settlement", change, firm[0])
            return
        plain = [span for span in self._firm(_BROKER) if not re.search(r"\b(?:may|not|if)\b", self.low[slice(*span)])]
        if plain and not any(_IN_THE_PAST.search(self.low, *span) for span in plain):
            raise Unreadable("the start or end of broker-to-broker settlement", *plain[0])

    def _is_hypothetical(self, start: int, end: int) -> bool:
        """Wider than `Sentence.is_conditional_at`: what only "may" happen is not read, though it is accounted for."""
        return bool(_CONDITIONAL.search(re.sub(r"\bbecause\b[^,;]*", "", self.low[start:end])))

    def _firm(self, pattern: re.Pattern[str]) -> list[Span]:
        """The sentences that say this without a condition."""
        return [
            span
            for span, match in ((self.sentence(match), match) for match in self.find(pattern))
            if not self._is_hypothetical(span[0], match.end()) and not _NOT_NOW.search(self.low, span[0], match.start())
        ]

    def acceleration(self, section: Span | None) -> None:
        for match in self.find(_ACCELERATED) if "expir" in self.low else ():
            start, end = self.sentence(match)
            if "expir" in self.low[start:end]:
                after = _AFTER.search(self.low, start, end)
                stated = Acceleration(after=date_at(after or match, 1), to=date_at(match, 1))
                self.draft.set("acceleration", stated, (after.start() if after else match.start(), match.end()))
        dated = section and A_DATE.search(self.low, *section) and not _TO_BE_ANNOUNCED.search(self.low, *section)
        if section and dated and not self.draft.get("acceleration"):
            raise Unreadable("the date to which expirations are advanced", *section)
