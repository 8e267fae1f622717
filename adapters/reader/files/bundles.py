"""Finds the memos in a text that holds several, or that has a covering message above them."""

import re
from itertools import pairwise

from occledger.adapters.reader import limits

_SUBJECT = re.compile(r"Subject[ *_|]{0,4}:|SUBJECT[ *_|]{0,4}:")
_MAIL_HEADER = re.compile(
    r"^[> \t*]{0,12}From:[^\n]{0,300}\n(?:[> \t*]{0,12}"
    r"(?:Sent|Date|To|Cc|Bcc|Subject|Importance|Attachments|Reply-To):[^\n]{0,2000}\n){1,8}",
    re.M,
)
# The header of a later message in a thread. No memo's own header says who it is from and when it was sent.
_FORWARDING = re.compile(
    r"^[> \t*]{0,12}From:.{0,300}\n[> \t*]{0,12}Sent:(?:.{0,2000}\n){1,5}?[> \t*]{0,12}Subject:.*\n", re.M
)
_OPENING = re.compile(r"(?:[*_]{0,2}# ?[1-9][0-9]{3,5}\b[^.]{0,120}?)?[*_|# ]{0,4}(?:Date|DATE)[ *_|]{0,4}:[^:]{0,60}$")
_NUMBER = re.compile(r"(?<![Mm]emo )# ?([1-9][0-9]{3,5})")
_ENDING = re.compile(r"Disclaimer|DISCLAIMER|For questions regarding this memo|ALL CLEARING MEMBERS ARE REQUESTED")


def memos_in(text: str) -> list[str]:
    """Return the text of each memo in a text that may hold several."""
    if len(_SUBJECT.findall(text)) < 2:
        return [text]
    text = _FORWARDING.sub("\n", _below_covering_messages(text))
    starts = [0]
    for subject in list(_SUBJECT.finditer(text))[1 : limits.MEMOS_IN_A_FILE]:
        opening = _OPENING.search(text, max(subject.start() - 220, starts[-1]), subject.start())
        if opening and _is_another_memo(text[starts[-1] : opening.start()], opening[0]):
            starts.append(opening.start())
    return [text[start:end] for start, end in pairwise([*starts, len(text)])]


def _below_covering_messages(text: str) -> str:
    """An e-mail's header has a subject of its own. So may an old memo's, but then no other subject follows."""
    start = 0
    for header in _MAIL_HEADER.finditer(text):
        # The memo's own header may follow the mail's without a blank line.
        subject = _SUBJECT.search(text, header.start(), header.end())
        end = text.index("\n", subject.end()) if subject else 0
        if subject and not _ENDING.search(text, start, header.start()) and _SUBJECT.search(text, end):
            start = end + 1
    return text[start:]


def _is_another_memo(before: str, opening: str) -> bool:
    """A page may repeat its memo's header. Another memo starts after an ending, or has another number."""
    first, second = _NUMBER.search(before[:600]), _NUMBER.search(opening)
    if first and second:
        return first[1] != second[1]
    return bool(_ENDING.search(before))
