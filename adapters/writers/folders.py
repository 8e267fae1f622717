"""The atomic write by which a folder of files appears whole or not at all."""

import hashlib
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from occledger.domain.errors import InvalidInput

# The start of the name of an empty file that marks an output. Spark, DuckDB and polars pass over it.
_MARK = "_OCCLEDGER-"


def is_meant_as_a_folder(output: str) -> bool:
    """Return whether an output is a folder: one that exists, or a name that has no suffix or ends in a slash."""
    return os.path.isdir(output) or output.endswith(("/", os.sep)) or not Path(output).suffix


def _mark_of(folder: Path) -> Path:
    """Return the mark that an output with just these files has. A folder that a user has added to is never replaced."""
    names = sorted(bytes(path.relative_to(folder)) for path in folder.rglob("*") if not path.name.startswith(_MARK))
    return folder / (_MARK + hashlib.sha256(b"\0".join(names)).hexdigest()[:16])


@contextmanager
def atomic_folder(target: str, inputs: Iterable[str]) -> Iterator[Path]:
    """Yield a hidden folder, which takes the target's place only if the block ends without an error.

    The target may be absent, empty or an earlier output. Raise InvalidInput if it is anything else, or holds an input.
    """
    path = Path(os.path.realpath(target))
    if any(Path(os.path.realpath(name)).is_relative_to(path) for name in inputs):
        raise InvalidInput(f"Writing {target} would overwrite an input; choose another name.")
    if path.exists() and not (path.is_dir() and (_mark_of(path).exists() or not any(path.iterdir()))):
        raise InvalidInput(f"{target} exists, and holds more than an earlier output; choose another name.")
    temporary, replaced = (path.with_name(f".{uuid.uuid4().hex}.part") for _ in range(2))
    try:
        temporary.mkdir()
        yield temporary
        _mark_of(temporary).touch()
        if path.exists():
            path.rename(replaced)
        temporary.rename(path)
    except OSError as error:
        raise InvalidInput(f"The folder {target} cannot be written: {error.strerror or error}.") from None
    finally:
        if replaced.exists() and not path.exists():
            replaced.rename(path)
        for folder in (temporary, replaced):
            shutil.rmtree(folder, ignore_errors=True)
