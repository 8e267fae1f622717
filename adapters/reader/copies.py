"""Turns files into checked copies of memos, on both cores when there is enough to read."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import chain
from typing import NamedTuple

from pydantic import ValidationError

from occledger.adapters.reader.files.rendering import text_of
from occledger.adapters.reader.files.sources import File
from occledger.adapters.reader.limits import NotAMemo
from occledger.adapters.reader.memo import READER_VERSION, read_memo
from occledger.adapters.system.workers import mapped
from occledger.domain.checks.consistency import check
from occledger.domain.errors import InvalidInput, first_problem
from occledger.domain.memos.events import Source
from occledger.domain.memos.identity import Copy, Identity, identify
from occledger.domain.memos.reading import Reading

_CHUNK_BYTES = 400_000


class Read(NamedTuple):
    copy: Copy
    identity: Identity


class Rejected(NamedTuple):
    name: str
    problem: str


def parse_reading(text: str) -> Reading:
    """A reading file, as `memo ID --reading` prints it."""
    try:
        return Reading.model_validate(json.loads(text, parse_float=Decimal))
    except ValidationError as error:
        raise InvalidInput(f"The reading is not valid at {first_problem(error)}.") from None
    except (ValueError, RecursionError) as error:
        raise InvalidInput(f"The reading is not valid JSON: {error}.") from None


def read_file(file: File) -> Read | Rejected:
    try:
        if file.problem:
            raise NotAMemo(file.problem)
        text = text_of(file.data)
        source = Source(name=file.name, sha256=hashlib.sha256(file.data).hexdigest())
        if text.lstrip().startswith("{") and '"published"' in text:
            reading = parse_reading(text)
            copy = Copy(source, text, reading, {}, tuple(check(reading, text, {})), None)
        else:
            reading, spans, findings = read_memo(text)
            copy = Copy(source, text, reading, spans, tuple(findings), READER_VERSION)
    except InvalidInput as error:
        return Rejected(file.name, str(error))
    return Read(copy, identify(reading, copy.findings, source.sha256))


def read_chunk(files: list[File]) -> list[Read | Rejected]:
    return [read_file(file) for file in files]


def read_files(files: Iterable[File]) -> Iterator[Read | Rejected]:
    """A result for each file, in order."""
    return chain.from_iterable(mapped(read_chunk, _chunks(files)))


def _chunks(files: Iterable[File]) -> Iterator[list[File]]:
    chunk: list[File] = []
    size = 0
    for file in files:
        chunk.append(file)
        size += max(len(file.data), 1000)
        if size >= _CHUNK_BYTES:
            yield chunk
            chunk, size = [], 0
    if chunk:
        yield chunk
