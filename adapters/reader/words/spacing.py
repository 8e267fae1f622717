"""Puts spaces back into text that lost them on its way out of a PDF."""

import re
from collections.abc import Iterator

from occledger.adapters.reader.words.normalized import NormalizedText

# The words that the reader's patterns look for. Any other stays joined to its neighbours.
_VOCABULARY = """
a about accept accelerated acceleration accordingly activity added adjust adjusted adjustment advanced after again all
allocation also amount an and announced any applicable appropriate approximately are as assignees assignment at be
became become becomes been before beginning broker business by call called cancelled canceled cash change changed
changes class clearing closes common component consideration consummated continue contract contracts converted
corporation date dates delay delayed deliver deliverable delivery deposit determine determined determination
distribution divided dividend during each effective eligible equal equals estimate estimated every exact example
exercise exercisers exercises existing expiration expirations expire fee fees final fixed follows for fraction
fractional from futures had has have held if in include included informed instead into is issuer it its known less
lieu longer market may memo merger multiplier nearest net new no not now number of off on only open option options or
other penny per period portion postponed premium price prices rate ratio receive reduced remain remains removed
require result reverse right rights rounded series settle settled settlement shall share shares special split stock
strike strikes subject symbol take terms that the their then these this through to trading unchanged under underlying
units until used warrants was were when which whole whose will with withholdings yields
"""
_WORDS = frozenset(_VOCABULARY.split())
_LONGEST_WORD = max(map(len, _WORDS))
# No sound text has this many characters in a row without a space, apart from an address.
_GLUED = re.compile(
    r"(?<![^ ])(?=[^ ]{0,200}?[a-z]{2}[^ ]{0,200}?[A-Z0-9]|[a-z]{24})(?![^ ]{0,60}[@/\\][a-z/])[^ ]{24,}"
)
_LONG_RUN = re.compile(r" [^ ]{24}")
_PIECE = re.compile(r"[A-Z]+[a-z]*|[a-z]+|[0-9][0-9,./]*[0-9]|.")


def restore_spaces(normalized: NormalizedText) -> None:
    """Insert the missing spaces if more than a third of the text is run together."""
    if not _LONG_RUN.search(f" {normalized.text}"):
        return
    runs = _GLUED.finditer(normalized.text)
    # One long run is a line break that was lost, which the labels cope with.
    if sum(len(run[0]) for run in runs) * 3 > len(normalized.text):
        normalized.rewrite(
            (place, place, " ") for run in re.finditer(r"[^ ]{4,}", normalized.text) for place in _missing_spaces(run)
        )


def _missing_spaces(run: re.Match[str]) -> Iterator[int]:
    """Yield each offset in a run of characters at which a space belongs."""
    before = ""
    for piece in _PIECE.finditer(run.string, *run.span()):
        words = piece[0]
        if before and _needs_space(before, words):
            yield piece.start()
        if words[0].isalpha():
            yield from (piece.start() + place for place in _word_starts(words))
        elif year := re.fullmatch(r"[0-9]{1,2},(?=(?:19|20)[0-9]{2}$)[0-9]{4}", words):
            yield piece.start() + year[0].index(",") + 1
        before = words


def _needs_space(before: str, words: str) -> bool:
    """Return whether a space belongs between two neighbouring pieces of a run."""
    if words[0].isalpha():
        return before[-1] not in "(/-.'\"" or (before == "." and len(words) > 1)
    if words[0].isdigit():
        # A single digit after capitals belongs to a root, as in HKLN1.
        return before[-1].islower() or before[-1] in "):,=+" or (before.isupper() and len(words) > 1 and "." in words)
    return words in "($=+" and before not in "($"


def _word_starts(letters: str) -> list[int]:
    """Return the offsets at which words start inside a run of capitals followed by small letters."""
    capitals = len(letters) - len(letters.lstrip("ABCDEFGHIJKLMNOPQRSTUVWXYZ"))
    if capitals == len(letters):
        return []
    if capitals <= 1:
        return _split_into_words(letters.lower())[1]
    # In HKLNshares the last capital is the ticker's, and in HKLNShares the word's.
    options = [(_split_into_words(letters[start:].lower()), start) for start in (capitals, capitals - 1)]
    (_, starts), start = min(options, key=lambda option: option[0][0])
    return [start, *(start + place for place in starts)]


def _split_into_words(lowercase: str) -> tuple[int, list[int]]:
    """Return the cost of the cheapest split of the letters into words, and the offsets at which it cuts.

    A known word costs 2. So does each letter outside a known word, with 3 more for the first of a run of them.
    """
    # For each prefix: its lowest cost, where its last piece starts, and whether that piece is a known word.
    best: list[tuple[int, int, bool]] = [(0, 0, True)]
    for end in range(1, len(lowercase) + 1):
        cost_before, _, follows_a_word = best[end - 1]
        stray = (cost_before + (5 if follows_a_word else 2), end - 1, False)
        words = [
            (best[start][0] + 2, start, True)
            for start in range(max(end - _LONGEST_WORD, 0), end)
            if lowercase[start:end] in _WORDS
        ]
        best.append(min([*words, stray], key=lambda candidate: candidate[0]))
    starts, end = [], len(lowercase)
    while end:
        _, start, is_word = best[end]
        if start and (is_word or best[start][2]):
            starts.append(start)
        end = start
    return best[-1][0], starts[::-1]
