"""Holds the named parts from which the patterns for sentences are built. They match lower-case text."""

from occledger.adapters.reader.words.tokens import DATE

ADVERB = (
    r"(?:also|now|then|thereafter|therefore|instead|accordingly|subsequently|likewise|each|all|both|further|hereby"
    r"|henceforth|additionally|automatically|temporarily|consequently|since|again|just|only|simply|currently)"
)
WILL = rf"(?:will|shall|(?:is|are) to)(?: {ADVERB}){{0,2}}"
WILL_BE = rf"(?:{WILL} be|is|are|ha(?:s|ve)(?: {ADVERB})? been)(?: {ADVERB}| being){{0,2}}"
# A few words, or some more, within one clause.
FEW = r"[^;]{0,60}?"
SOME = r"[^;]{0,130}?"
ACTION = (
    r"(?:split|distribution|dividend|merger|spin-?off|adjustment|transaction|consolidation|separation|combination"
    r"|acquisition|(?:symbol|name) change|liquidation|arrangement|reclassification|action|effective date|ex-?date)"
)
CONTRACTS = r"(?:options?|contracts?|series|positions)"
STRIKES = r"(?:strikes?|exercise prices?)"
RIGHTS = r"(?:rights?|warrants?|cvrs?)"
# Words that put an amount or a number of shares in the issuer's story, and not in the deliverable.
OF_THE_ISSUER = r"\b(?:million|billion|outstanding|aggregate|indebtedness|debt)\b"
# The opening of the market, as in "before the open of business".
OPENING = (
    r"(?:(?:at |before |with |prior to )?the (?:market )?(?:open(?:ing)?|start)"
    r"(?: of (?:business|trading|the market))? )"
)
# The day from which a sentence's statement holds.
FROM_DAY = (
    r"(?<![a-z])(?:effective|beginning|commencing|starting|as of|on (?:or|and) after|from|on)(?: (?!dated|record|pay)"
    rf"[a-z/,-]{{1,20}}){{0,9}}? (?P<day>{DATE})"
)
