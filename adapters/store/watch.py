"""Triggers that leave a mark when a read model is edited, so that every query can afford to check.

A writer's rows set the mark too, but the writer clears it before it commits. So a mark that other transactions can see
was left by an edit from outside occledger.
"""

from itertools import product

from sqlalchemy import Connection

from occledger.adapters.store import schema
from occledger.domain.errors import StoreError

_TABLES = sorted(schema.read_models.tables)
_CHANGES = ("insert", "update", "delete")
_MARK = "SELECT value FROM ledger_meta WHERE key = 'edited'"
_SET_MARK = "INSERT INTO ledger_meta VALUES ('edited', {table}) ON CONFLICT DO NOTHING"
_TRIGGERS = {
    "sqlite": [
        f"CREATE TRIGGER {table}_{change}_watched AFTER {change} ON {table}"
        f" BEGIN {_SET_MARK.format(table=repr(table))}; END"
        for table, change in product(_TABLES, _CHANGES)
    ],
    "postgresql": [
        f"CREATE OR REPLACE TRIGGER watched BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE ON {table}"
        " FOR EACH STATEMENT EXECUTE FUNCTION ledger_mark_edited()"
        for table in _TABLES
    ],
}
_COUNT_TRIGGERS = {
    "sqlite": "SELECT count(*) FROM sqlite_master WHERE type = 'trigger' AND name GLOB tbl_name || '_*_watched'",
    "postgresql": "SELECT count(*) FROM pg_trigger WHERE tgname = 'watched' AND tgenabled IN ('O', 'A')"
    f" AND tgrelid IN ({', '.join(f'to_regclass({table!r})' for table in _TABLES)})",
}


def _edit_status(connection: Connection) -> tuple[str | None, bool]:
    """Return the table that was edited, if any, and whether every trigger is in place."""
    dialect = connection.dialect.name
    edited, trigger_count = connection.exec_driver_sql(f"SELECT ({_MARK}), ({_COUNT_TRIGGERS[dialect]})").one()
    return edited, trigger_count == len(_TRIGGERS[dialect])


def why_untrusted(connection: Connection) -> str | None:
    """Return why the read models cannot be trusted, or None if they can."""
    edited, is_watched = _edit_status(connection)
    if edited:
        return f"The table {edited} was edited from outside occledger; run `occledger rebuild`."
    return None if is_watched else "A table of the read models, or its trigger, is gone; run `occledger rebuild`."


def require_unedited(connection: Connection) -> None:
    """Raise StoreError if the read models may have been edited from outside occledger."""
    if reason := why_untrusted(connection):
        raise StoreError(reason)


def keep_editors_out(connection: Connection) -> None:
    """Block edits until the commit, so that clearing our mark cannot clear another's. SQLite has one writer anyway."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql("LOCK TABLE ledger_meta IN EXCLUSIVE MODE")


def clear_mark(connection: Connection) -> None:
    """Clear the mark that this transaction's writes have set."""
    connection.exec_driver_sql("DELETE FROM ledger_meta WHERE key = 'edited'")


def stop_watching(connection: Connection) -> None:
    """Drop the triggers. A renamed table takes its triggers along, and SQLite allows each name only once."""
    if connection.dialect.name == "sqlite":
        for table, change in product(_TABLES, _CHANGES):
            connection.exec_driver_sql(f"DROP TRIGGER IF EXISTS {table}_{change}_watched")


def start_watching(connection: Connection) -> None:
    """Clear the mark and create any missing triggers, for read models that have just been made from the events."""
    clear_mark(connection)
    if _edit_status(connection)[1]:
        return
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(
            "CREATE OR REPLACE FUNCTION ledger_mark_edited() RETURNS trigger LANGUAGE plpgsql"
            f" SET search_path FROM CURRENT AS $$ BEGIN {_SET_MARK.format(table='TG_TABLE_NAME')}; RETURN NULL; END $$"
        )
    for trigger in _TRIGGERS[connection.dialect.name]:
        connection.exec_driver_sql(trigger)
