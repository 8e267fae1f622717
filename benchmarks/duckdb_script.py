"""What a researcher would run instead of `resolve`: INPUT TIMELINE OUTPUT [--point-in-time]."""

import sys

import duckdb

ADDED = "status, basket, cash, provisional_cash, multiplier, basis, moved_to, memos, warnings"
PRESENT = "SELECT *, effective_from AS since FROM timeline WHERE known_to = '9999-12-31' AND recitals <> 'without'"
POINT_IN_TIME = (
    "SELECT *, greatest(effective_from, known_from) AS since FROM timeline"
    " WHERE recitals <> 'with' AND since <= least(effective_to, known_to)"
)

source, timeline, output, *point_in_time = sys.argv[1:]
duckdb.sql(
    f"COPY (WITH timeline AS (FROM '{timeline}'), asked AS (SELECT *, row_number() OVER () AS line FROM '{source}')"
    f" SELECT asked.* EXCLUDE line, {ADDED} FROM asked ASOF LEFT JOIN ({POINT_IN_TIME if point_in_time else PRESENT})"
    f" ON symbol = root AND date >= since ORDER BY line) TO '{output}'"
)
