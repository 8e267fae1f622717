"""A log as a file of JSON Lines: a header, then each event exactly as it is stored."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from occledger.adapters.eventlog.chain import Chain
from occledger.adapters.eventlog.format import EventT, LogFormat
from occledger.adapters.eventlog.log import EventLog
from occledger.adapters.eventlog.sealing import BrokenEvent
from occledger.adapters.files.encoding import encoding_of
from occledger.domain.errors import InvalidInput


def refuse_other_files(path: Path, log_format: LogFormat[Any]) -> None:
    """Raise InvalidInput if the path holds anything but an export of this kind of log, which may be replaced."""
    opening = f'{{"occledger": "{log_format.wording.export}"'.encode()
    if path.is_file():
        with open(path, "rb") as existing:
            if not opening.startswith(existing.read(len(opening))):
                raise InvalidInput(f"{path} exists and is not an export; choose another name.")


def refuse_fuller_export(path: Path, log: EventLog[Any]) -> None:
    """Raise InvalidInput if the path holds an export with more events than the log.

    A nightly job that has come to look at a new, empty log would otherwise destroy the only backup of the real one.
    """
    try:
        with open(path, "rb") as existing:
            position, _ = _parse_header(existing.readline(1000), path, log.format)
    except (OSError, InvalidInput):
        return
    if isinstance(position, int) and position > log.head():
        name = log.format.name
        raise InvalidInput(
            f"{path} has {position:,} events, and this {name} only {log.head():,}. Check that it is the right {name}, "
            "or choose another name."
        )


def write_export(output: IO[bytes], log: EventLog[Any]) -> int:
    """Write the log and return its position. Raise BrokenEvent at a broken chain, which could not be restored."""
    head = log.head()
    header = {
        "occledger": log.format.wording.export,
        "format": log.format.version,
        "position": head,
        "hash": log.hash_at(head),
    }
    output.write(json.dumps(header).encode() + b"\n")
    for _, state in log.verified_events():
        output.write(state + b"\n")
    return head


def read_export(path: Path, log_format: LogFormat[EventT]) -> Iterator[tuple[EventT, bytes]]:
    """Yield each event, verified, with its bytes. The end of the file is checked last, so commit nothing before it."""
    chain = Chain(log_format)
    try:
        with open(path, "rb") as probe:
            encoding = encoding_of(probe.read(2048), ())
        with open(path, encoding=encoding, errors="replace") as text:
            lines = (line.strip(" \t\r\n").encode() for line in text if not line.isspace())
            head, head_hash = _parse_header(next(lines, b""), path, log_format)
            for state in lines:
                yield chain.follow(chain.position + 1, state), state
    except OSError as error:
        raise InvalidInput(f"The export {path} cannot be read: {error.strerror}.") from None
    except BrokenEvent as broken:
        raise InvalidInput(
            f"The export is damaged: the event at position {broken.position} {broken.problem}."
        ) from None
    if (chain.position, chain.hash) != (head, head_hash):
        raise InvalidInput(
            f"The export is damaged: its events end at position {chain.position}, not as its header says."
        )


def check_export(path: Path, log_format: LogFormat[Any]) -> None:
    """Read a whole export, and raise InvalidInput if it is damaged."""
    for _ in read_export(path, log_format):
        pass


def _parse_header(line: bytes, path: Path, log_format: LogFormat[Any]) -> tuple[int, str]:
    """Return the position and hash of the last event, as the header gives them."""
    not_an_export = InvalidInput(f"{path} is not a {log_format.name} export.")
    try:
        header = json.loads(line)
        is_newer = header["format"] > log_format.version
        head, head_hash = header["position"], header["hash"]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise not_an_export from None
    if header.get("occledger", "export") != log_format.wording.export:
        raise not_an_export
    if is_newer:
        raise InvalidInput(f"The export is in format {header['format']}, from a newer release; upgrade occledger.")
    return head, head_hash
