"""Reads the CSV that OCC's memo search exports."""

from collections.abc import Iterator

from occledger.adapters.files.days import Days
from occledger.adapters.files.tables import Table, UserFile
from occledger.adapters.reader.layout.subject import read_subject_line
from occledger.domain.errors import InvalidInput, quoted
from occledger.domain.reports.trail import Gap


def option_memos(file: UserFile) -> Iterator[Gap]:
    """The listed memos whose subject names an option symbol, or cannot be read and so might."""
    wanted = ("number", "postdate", "title")
    table = Table(file, lambda keys: set(wanted) <= set(keys), "the columns number, post date and title")
    number, posted, title = map(table.keys.index, wanted)
    days = Days(None, lambda: ((record.line, record.cells[posted]) for record in table.records()))
    for line, cells, problem in table.records():
        if [cell.strip() for cell in cells] == table.header:
            continue
        digits = cells[number].strip().removeprefix("#").removesuffix(".0").replace(",", "")
        try:
            if problem or not (digits.isascii() and digits.isdigit() and len(digits) < 9):
                raise InvalidInput(problem or f"{quoted(cells[number])} is not a memo number.")
            if not cells[title].strip():
                raise InvalidInput("The title is empty.")
            published = days.parse(cells[posted])
        except InvalidInput as error:
            raise InvalidInput(f"Line {line} of {file.name}: {error}") from None
        subject = read_subject_line(cells[title][:2000])
        if subject.roots or subject.problems:
            words = " ".join(cells[title].split())
            yield Gap(
                number=str(int(digits)),
                published=published,
                subject=words,
                kind=subject.kind if subject.roots else None,
                roots=tuple(subject.roots),
            )
