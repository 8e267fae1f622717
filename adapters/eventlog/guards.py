"""Guards: the triggers with which the database itself refuses to change or delete a log's events."""

from collections.abc import Iterator

from sqlalchemy import Connection

from occledger.domain.reports.trail import Problem


def guards_of(log_name: str, dialect: str) -> dict[str, str]:
    """Return the name and SQL definition of each guard of a log."""
    table, refuse = f"{log_name}_events", f"BEGIN SELECT RAISE(ABORT, '{log_name} events are never changed'); END"
    if dialect == "postgresql":
        when = f"BEFORE UPDATE OR DELETE OR TRUNCATE ON {table}"
        return {f"{table}_no_change": f"{when} FOR EACH STATEMENT EXECUTE FUNCTION {table}_refuse()"}
    return {
        f"{table}_no_update": f"BEFORE UPDATE ON {table} {refuse}",
        f"{table}_no_delete": f"BEFORE DELETE ON {table} {refuse}",
        # INSERT OR REPLACE deletes without firing the trigger above.
        f"{table}_no_replace": (
            f"BEFORE INSERT ON {table} WHEN EXISTS (SELECT 1 FROM {table} WHERE id = NEW.id) OR EXISTS ("
            f"SELECT 1 FROM {table} WHERE originator_id = NEW.originator_id"
            f" AND originator_version = NEW.originator_version) {refuse}"
        ),
    }


def create_guards(connection: Connection, log_name: str) -> None:
    """Create the guards on a log's new table of events."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(
            f"CREATE OR REPLACE FUNCTION {log_name}_events_refuse() RETURNS trigger LANGUAGE plpgsql AS "
            f"$$ BEGIN RAISE EXCEPTION '{log_name} events are never changed'; END $$"
        )
    for name, definition in guards_of(log_name, connection.dialect.name).items():
        connection.exec_driver_sql(f"CREATE TRIGGER {name} {definition}")


def missing_guards(connection: Connection, log_name: str) -> Iterator[Problem]:
    """Yield a problem if any of a log's guards has been dropped or disabled."""
    if connection.dialect.name == "postgresql":
        query = (
            f"SELECT tgname FROM pg_trigger WHERE tgrelid = '{log_name}_events'::regclass AND tgenabled IN ('O', 'A')"
        )
    else:
        query = "SELECT name FROM sqlite_master WHERE type = 'trigger'"
    enabled = set(connection.exec_driver_sql(query).scalars())
    if missing := sorted(guards_of(log_name, connection.dialect.name).keys() - enabled):
        message = f"The database no longer refuses changes to events. Gone or disabled: {', '.join(missing)}."
        yield Problem(code="guard_missing", position=None, message=message)
