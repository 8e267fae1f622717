"""Triggers with which the database itself refuses to change the events of a log: the ledger's or the book's."""

from collections.abc import Iterator

from sqlalchemy import Connection

from occledger.domain.reports.trail import Problem


def guards_of(log: str, dialect: str) -> dict[str, str]:
    table, refuse = f"{log}_events", f"BEGIN SELECT RAISE(ABORT, '{log} events are never changed'); END"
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


def create_guards(connection: Connection, log: str) -> None:
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(
            f"CREATE OR REPLACE FUNCTION {log}_events_refuse() RETURNS trigger LANGUAGE plpgsql AS "
            f"$$ BEGIN RAISE EXCEPTION '{log} events are never changed'; END $$"
        )
    for name, definition in guards_of(log, connection.dialect.name).items():
        connection.exec_driver_sql(f"CREATE TRIGGER {name} {definition}")


def missing_guards(connection: Connection, log: str) -> Iterator[Problem]:
    in_place = (
        f"SELECT tgname FROM pg_trigger WHERE tgrelid = '{log}_events'::regclass AND tgenabled IN ('O', 'A')"
        if connection.dialect.name == "postgresql"
        else "SELECT name FROM sqlite_master WHERE type = 'trigger'"
    )
    found = set(connection.exec_driver_sql(in_place).scalars())
    if absent := sorted(guards_of(log, connection.dialect.name).keys() - found):
        message = f"The database no longer refuses changes to events. Gone or disabled: {', '.join(absent)}."
        yield Problem(code="guard_missing", position=None, message=message)
