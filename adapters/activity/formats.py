"""Recognises the format of an activity file: a plain table, or one of the brokers' exports."""

from collections.abc import Iterator
from contextlib import suppress

from occledger.adapters.activity.brokers import TABLE_LAYOUTS, alpaca, flex, ibkr_statements, ofx, schwab
from occledger.adapters.activity.layout import NamedCells, named_cells, table_format
from occledger.adapters.activity.plain import is_plain, is_unknown_broker_export, looks_plain, plain_format
from occledger.adapters.activity.rows import FileFormat
from occledger.adapters.files.json_items import is_json, json_items
from occledger.adapters.files.sections import column_key, is_ibkr_statement
from occledger.adapters.files.tables import Table, UserFile
from occledger.domain.errors import InvalidInput

_BROKERS = sorted({alpaca.NAME, *(layout.name for layout in TABLE_LAYOUTS if not layout.is_retired)}, key=str.lower)
_KNOWN_FORMATS = (
    "the columns date, symbol, action and contracts, "
    f"and is not an export of {', '.join(_BROKERS[:-1])} or {_BROKERS[-1]}, or OFX"
)


def format_of(file: UserFile) -> FileFormat:
    """Return the file's format, judged by its content. Raise `InvalidInput` if it is none that is known."""
    if "OFXHEADER" in file.opening[:400] or file.opening.startswith("<OFX>"):
        return ofx.ofx_format(file)
    if file.opening.startswith("<"):
        file_format = flex.xml_format(file)
    elif is_json(file):
        file_format = _recognise_json(file)
    else:
        file_format = _recognise_table(file)
    if file_format is None:
        raise InvalidInput(f"The layout of {file.name} is not known: it is no plain table with {_KNOWN_FORMATS}.")
    return file_format


def _json_rows(file: UserFile) -> Iterator[NamedCells]:
    for line, item in json_items(file):
        fields = item if isinstance(item, dict) else {}
        pairs = ((column_key(key), "" if value is None else str(value)) for key, value in fields.items())
        yield named_cells(line, pairs)


def _recognise_json(file: UserFile) -> FileFormat | None:
    first = next(_json_rows(file), None)
    if first is None or "activitytype" in first:
        return alpaca.json_format(lambda: _json_rows(file))
    if any(layout.fits(first) for layout in schwab.LAYOUTS):
        return schwab.json_format(lambda: _json_rows(file), file.opening)
    return None


def _is_activity_header(keys: list[str]) -> bool:
    return is_ibkr_statement(keys) or any(layout.fits(keys) for layout in TABLE_LAYOUTS) or is_plain(keys)


def _recognise_table(file: UserFile) -> FileFormat | None:
    table = Table(file, lambda keys: looks_plain(keys) or _is_activity_header(keys), _KNOWN_FORMATS)
    if table.other_sheets or not _is_activity_header(table.keys):
        # A table of positions has most of the columns too, and may stand before or beside the activity.
        with suppress(InvalidInput):
            table = Table(file, _is_activity_header, _KNOWN_FORMATS)
    if table.other_sheets:
        raise InvalidInput(
            f"The workbook has activity on more than one sheet ({table.sheet}, {table.other_sheets[0]}); keep one."
        )
    if is_ibkr_statement(table.keys):
        return ibkr_statements.statement_format(table)
    for layout in TABLE_LAYOUTS:
        if not layout.fits(table.keys):
            continue
        if layout.build_format:
            return layout.build_format(table)
        return table_format(table, layout)
    if is_unknown_broker_export(table):
        return None
    return plain_format(table)
