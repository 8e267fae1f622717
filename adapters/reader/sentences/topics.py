"""Holds the topics by which a sentence bears on the terms.

The cues are wide on purpose, and do not depend on the phrasings that are read. Each stands beside an example which,
added to a plain reverse split, must change its reading or hold it.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from occledger.adapters.reader.sentences import agreement
from occledger.adapters.reader.sentences.keyword_index import KeywordIndex
from occledger.adapters.reader.sentences.patterns import (
    ACTION,
    ADVERB,
    CONTRACTS,
    FEW,
    SOME,
    STRIKES,
    WILL,
    WILL_BE,
)
from occledger.adapters.reader.sentences.splitting import Sentence
from occledger.adapters.reader.sentences.summary import ReadingSummary
from occledger.adapters.reader.words.tokens import DATE


class Topic(NamedTuple):
    """Something that a sentence may say about the terms: the cue that notices it, and the test of agreement."""

    # What the sentence is about, to finish "This sentence speaks of".
    name: str
    keywords: tuple[str, ...]
    cue: str
    agrees_with_reading: Callable[[Sentence, re.Match[str], ReadingSummary], bool]
    example: str


_SETTLING = r"(?:settle\w*|deliver(?:y|ies|able)?|payment|obligations?|component|portion|activity)"
_WAITS = (
    r"(?:delayed|deferred|suspended|postponed|held(?! (?:by|in|at|on|of|as|for the))|on hold|withheld|frozen|paused"
    r"|halted|stayed|blocked)"
)
_OFF = (
    r"(?:postpon|cancel|withdraw|withdrew|rescind|abandon|terminat|called off|put off|reschedul|defer|delay|suspend"
    r"|scrap|shelv|revok|void|on hold)"
)
_OFF_WORDS = _OFF[3:-1].split("|")
_CHANGED = r"(?:changed|revised|moved|corrected|amended|reset)"
_IN_THE_DELIVERABLE = r"(?:deliverable|(?:each|per|every) (?:[a-z0-9/]{1,12} ){0,2}contract|basket)"

TOPICS = [
    Topic(
        "a delay in settlement",
        ("settle", "deliver", "payment", "paid"),
        rf"{_SETTLING}\b(?:(?!trading)[^;]){{0,110}}? (?:{WILL_BE}|remains?|must be|continues? to be)"
        rf"(?: not| no longer)? (?:{_WAITS}|subject to delay)"
        rf"|(?:{WILL}|is|has|must)(?: continue to)? "
        rf"(?:delay|defer|suspend|postpon|withh[eo]ld|hold|freez|paus|halt)\w*(?: back| up)? {FEW}{_SETTLING}"
        rf"|\b(?:not|no|cannot)\b{SOME}\b(?:settled?|delivered|paid|take place|occur|be made) (?:until|before|pending)"
        rf"|{WILL} (?:be )?(?:settled?|delivered|paid)(?: {FEW})? "
        r"(?:only (?:after|when|once)|(?:at|on) a later|later\b|late\b)"
        rf"|{_SETTLING}{FEW} (?:{WILL}|must) (?:have to )?(?:wait|await)"
        rf"|\bdelay(?:ed settlement| in settlement){FEW} (?:appl|in effect)|^settlement: {_WAITS}",
        agreement.delay,
        "No exercise will be settled before the agent has confirmed the ratio",
    ),
    Topic(
        "settlement outside NSCC",
        ("broker", "nscc", "clearing"),
        r"broker[- ]{1,2}to[- ]{1,2}broker|(?:no longer|not|cease[sd]? to) (?:be )?"
        r"(?:accept|eligible|settle|clear|process)[^;]{0,90}"
        r"(?:nscc|clearing corporation)|nscc\)? (?:will|has|can)(?: no longer| not| ceased| stopped)|directly between"
        r"|outside (?:of )?nscc",
        agreement.broker,
        "Exercises are to be handled broker to broker",
    ),
    Topic(
        "settlement in cash",
        ("cash",),
        rf"(?:{CONTRACTS}|exercises?|activity)\b{FEW} (?:{WILL}(?: be)?|are|become) "
        r"(?:settled? (?:only )?(?:in|for) cash|cash[- ]settled|cashed out|converted (?:in)?to cash)"
        r"|^settlement: (?:in )?cash(?: only| settled)?$",
        agreement.cash_settlement,
        "The options will be cash-settled",
    ),
    Topic(
        "a postponement",
        (*_OFF_WORDS, " not ", "no longer", "disregard"),
        rf"{ACTION}s?\b(?:(?!shares|rights|warrants|meeting|offer|settle|trading|orders|stock (?:is|ha|wi)|units|fee"
        rf"|program|facility|deliver|exercise)[^;]){{0,110}}? (?:{WILL_BE}|was|had been)(?: put)? {_OFF}"
        rf"|\b(?:has|have|to|is|will)(?: {ADVERB})? {_OFF}\w* (?:the|its|their|this) "
        rf"(?:(?!settle)[a-z0-9-]{{1,20}} ){{0,4}}{ACTION}\b(?! (?:portion|component|amount))"
        rf"|{ACTION}\b{FEW} (?:will|is|did)(?: {ADVERB})? (?:not|no longer) (?:take (?:place|effect)|occur|proceed|go"
        r"|happen|be(?:come)? (?:effective|completed|paid)|be (?:carried out|implemented))"
        r"|\b(?:not|no longer) (?:to )?(?:proceed|go ahead) with|disregard (?:this|the|these)"
        rf"|(?:memo|terms)\b{FEW} (?:disregarded|no longer appl)",
        agreement.postponement,
        "The company has shelved its reverse split",
    ),
    Topic(
        "options that are not adjusted",
        ("adjust",),
        rf"{CONTRACTS} (?:will|are)(?: {ADVERB})? (?:not|no longer) (?:be |being )?adjusted"
        r"|\bno (?:contract )?adjustment (?:will|is)(?: be| being)? (?:made|occur|take)",
        agreement.not_adjusted,
        "After review, the options will not be adjusted",
    ),
    Topic(
        "the effective date",
        ("adjust", "effective date"),
        rf"(?:{CONTRACTS}\b{FEW} {WILL} be adjusted"
        rf"|adjustment\b{FEW} (?:{WILL} (?:be(?:come)?|take)|is|takes|becomes) (?:effect(?:ive)?|place|made)"
        rf"|effective date(?: of the (?:contract )?adjustment)? (?:is now|{WILL_BE} (?:moved|changed)))"
        rf"(?: [a-z,]{{1,12}}){{0,9}}? (?P<day>{DATE})",
        agreement.effective_date,
        "The adjustment takes effect on March 25, 2024",
    ),
    Topic(
        "another ex-date",
        ("ex-d", "ex d"),
        rf"(?:ex[- ](?:[a-z]{{1,12}} )?date\b{FEW} {_CHANGED}|{_CHANGED} the ex[- ](?:[a-z]{{1,12}} )?date\b){FEW}"
        rf" to (?P<day>{DATE})",
        agreement.effective_date,
        "The exchange has revised the ex-date to March 25, 2024",
    ),
    Topic(
        "another ratio",
        ("ratio",),
        rf"\bratio\b{FEW} {WILL_BE} {_CHANGED}",
        agreement.resizing,
        "The ratio has been revised to 0.2 shares for each share held",
    ),
    Topic(
        "terms that are not final",
        ("estimat", "preliminary", "final", "subject to", "provisional", "indicative", "tentative", "change", "yet"),
        r"\b(?:ratio|deliverable|consideration|amounts?|number of [a-z ]{0,12}shares|figures?|these terms|dividend"
        r"|reduction)\b(?:(?! that | which )[^;]){0,60}?"
        r" (?:(?:is|are|remains?) (?:an? |only |still |currently ){0,3}(?:estimat|preliminary|provisional"
        r"|indicative|tentative|subject to (?:change|revision|confirmation)|not (?:yet )?(?:final|fixed|known))"
        r"|has (?:not yet|yet to|not) be(?:en)? (?:finali|determined|fixed|confirmed|set)"
        r"|(?:may|could) (?:still |yet )?(?:change|be revised))"
        rf"|\bfinal (?:[a-z]{{1,12}} )?(?:ratio|deliverable) {WILL} be (?:determined|known|announced|set|fixed)"
        r"|\b(?:ratio|deliverable|consideration|amounts?|cash|terms|status)\b[a-z ]{0,20}: "
        r"(?:estimat|preliminary|provisional|indicative|tentative|subject to change|not (?:yet )?final)",
        agreement.not_final,
        "The ratio has not yet been finalized",
    ),
    Topic(
        "amounts in another currency",
        ("dollar", "euro", "pound", "sterling", "cad", "aud", "eur", "gbp"),
        r"\b(?:amounts?|figures?|deliverable|cash (?:portion|component))\b[^;]{0,60}? (?:is|are|will be) "
        r"(?:[a-z]{1,12} )?(?:in )?(?:(?:canadian|australian|new zealand|hong kong|singapore) dollars?|euros?"
        r"|(?:british )?pounds|sterling|cad|aud|eur|gbp)\b",
        agreement.currency,
        "The deliverable's $12.00 is stated in Canadian dollars",
    ),
    Topic(
        "something more in the deliverable",
        ("deliverable", "contract", "basket", "holders"),
        rf"{_IN_THE_DELIVERABLE}\b{FEW} (?:{WILL} (?:include|contain|gain|carry|add)|(?:{ADVERB} )?"
        rf"(?:includes|contains|gains|carries)|(?:{WILL} )?(?:also|additionally) [a-z]+"
        r"|will (?:also|additionally) [a-z]+)"
        rf"|(?:{WILL_BE} (?:added|included|attached|part)|(?:{WILL} )?(?:become|form)s? part|{WILL} (?:add|join)"
        rf"|joins) {FEW}{_IN_THE_DELIVERABLE}"
        rf"|(?:option|call) holders{FEW} will (?:also|additionally) (?:receive|get)",
        agreement.addition,
        "The deliverable also carries one contingent value right",
    ),
    Topic(
        "something that leaves the deliverable",
        ("deliverable", "contract", "basket"),
        rf"(?:{WILL_BE} (?:removed|dropped|deleted|taken out|eliminated|struck)"
        rf"|{WILL} (?:remove|drop|leave|cease|fall|come out)|no longer (?:be )?(?:part|included|in)\b|leaves?)"
        rf" {FEW}{_IN_THE_DELIVERABLE}|{_IN_THE_DELIVERABLE}\b{FEW} no longer "
        r"(?:include|contain|call|deliver|carr)[^,;]{0,40}",
        agreement.removal,
        "The ALDR shares will be taken out of the deliverable",
    ),
    Topic(
        "a larger or smaller deliverable",
        ("deliverable", "cash", "contract"),
        rf"(?:deliverable|cash (?:portion|component|amount))\b{FEW} (?:{WILL}(?: be)?|is|has been) "
        r"(?:reduced|increased?|decreased?|doubled?|halved|cut|raised|lowered|replaced|revised|amended|corrected)"
        rf"|{WILL_BE} (?:deducted|withheld|subtracted) from {FEW}"
        rf"(?:{_IN_THE_DELIVERABLE}|cash (?:portion|component|amount))",
        agreement.resizing,
        "The deliverable will be doubled",
    ),
    Topic(
        "what the options deliver",
        ("deliver", "call", "represent", "entitle", "cover", "consist"),
        rf"(?:{CONTRACTS}|exercises?)\b(?:(?!occ|holder|member)[^;]){{0,70}}? (?:{WILL}(?: be adjusted to"
        r"| continue to)?|(?:is|are) adjusted to|now|no longer) "
        r"(?:calls? for|delivers?|require the (?:receipt|delivery|payment)|represents?|covers?|entitles?)"
        rf"|deliverable\b(?:(?!settle|price)[^;]){{0,50}}? (?:{WILL} (?:become|consist|comprise|change to"
        r"|be (?:adjusted to |changed to )?[0-9$])|becomes|consists|is now|is [0-9$])",
        agreement.delivery,
        "Each option now delivers 40 Birch shares",
    ),
    Topic(
        "a change of strikes",
        ("strike", "exercise price"),
        rf"{STRIKES}\b(?! amount)(?:(?! and the| allocat)[^;]){{0,90}}? (?:{WILL}(?: be)?|are|is|have been|go)"
        rf"(?: {ADVERB})? (?:reduc|lower|decreas|increas|rais|divid|halv|multipli|cut|adjusted (?:down|up|by)|drop"
        r"|fall|down|marked down)"
        rf"|\b(?:{WILL} (?:reduce|lower|divide|halve|cut|raise)|reduces|lowers|divides"
        rf"|by (?:reducing|lowering|dividing)) (?:(?!deliverable)[^;]){{0,40}}?{STRIKES}(?: prices?)?"
        rf"|{WILL_BE} (?:subtracted|deducted|taken) (?:from|off) {FEW}{STRIKES}(?! (?:price )?amount)"
        r"|strike divisor,? (?:of|is|will be) (?!1(?:\.0+)?\b(?!\.[0-9]))",
        agreement.strikes,
        "Every strike is cut by one dollar",
    ),
    Topic(
        "the number of contracts",
        ("contract", "position"),
        rf"(?:number of (?:[a-z]{{1,12}} )?contracts|positions|open interest)\b{FEW} {WILL}(?: be)? "
        r"(?:doubled?|tripled?|quadrupled?|multiplied|increased?)"
        rf"|(?:become|receive|into) (?:[2-9]|[1-9][0-9]|two|three|four|five|ten) (?:[a-z0-9]{{1,10}} )?contracts",
        agreement.contracts,
        "Positions will be doubled",
    ),
    Topic(
        "the multiplier",
        ("multiplier",),
        r"multiplier\b(?:(?!premium|strike|deliver|contract)[^;]){0,50}?\b(?:be|becomes?|to|is|of|at) "
        r"(?P<value>[0-9]{1,6})\b(?!\.[0-9])",
        agreement.multiplier,
        "The multiplier goes to 150",
    ),
    Topic(
        "a change of symbol",
        ("symbol", "ticker", "root", "renamed", "trade", "trading"),
        r"(?:symbol|ticker|root)s?\b(?:(?!name)[^;]){0,60}?\b(?:chang\w+|converts?|converted|switch\w*)"
        rf"(?: from [a-z0-9/\"]{{1,20}})? to |(?:symbol|root)s?\b(?: [a-z0-9/]{{1,20}})? (?:{WILL} become|becomes) "
        rf"|change (?:its|the) {FEW}(?:symbol|ticker){FEW} to |{CONTRACTS}\b{FEW} (?:{WILL_BE} "
        rf"(?:renamed|redesignated)(?: to| as)?|{WILL} (?:trade|be listed) "
        r"(?:as|under(?: the)?(?: new)?(?: option)?(?: symbol| root)?)) ",
        agreement.symbol,
        "The options are renamed ELMS7",
    ),
    Topic(
        "earlier expirations",
        ("expir",),
        rf"(?:{CONTRACTS}|expirations?)\b{SOME}(?:{WILL}(?: be| have{FEW})?|are|is) "
        r"(?:accelerated|advanced|brought forward|moved|shortened)"
        rf"|\b(?:all|every|remaining|outstanding)\b{FEW}{CONTRACTS}\b(?:(?!expiring|that|which)[^;]){{0,50}}? "
        rf"(?:{WILL} )?(?:expires?|ends?|terminates?|lapses?) (?:early|on|at)\b",
        agreement.expiration,
        "All outstanding series will end on March 15, 2024, whatever their expiration",
    ),
    Topic(
        "figures of the terms",
        ("contract", "deliverable"),
        _IN_THE_DELIVERABLE,
        agreement.figures,
        "That makes $17.50 per contract",
    ),
]
_INDEX = KeywordIndex((topic, topic.keywords, topic.cue) for topic in TOPICS)


def cues_in(lowercase: str) -> list[tuple[Topic, re.Match[str]]]:
    """Return each topic that the sentence touches, with the match of its cue."""
    return [(topic, cue) for topic, cues in _INDEX.matches(lowercase) for cue in cues]
