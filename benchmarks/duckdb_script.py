"""What a researcher would run instead of `resolve`: INPUT TIMELINE OUTPUT [--point-in-time].

It reads roots and padded OSI symbols. Where no timeline row covers a day, a plain root is assumed to deliver 100
shares, and an adjusted one is unknown. It has no rule for indexes, FLEX roots or days before 2010.
"""

import sys

import duckdb

PRESENT = """
    SELECT *, effective_from AS since, effective_to AS until FROM timeline
    WHERE known_to = '9999-12-31' AND recitals <> 'without'
"""
POINT_IN_TIME = """
    SELECT *, greatest(effective_from, known_from) AS since, least(effective_to, known_to) AS until FROM timeline
    WHERE recitals <> 'with' AND since <= until
"""
# Each added column, with its value for a plain root and for an adjusted one where the timeline has no row.
DEFAULTS = {
    "status": ("'assumed'", "'unknown'"),
    "basket": ("'100 ' || own_root", "NULL"),
    "cash": ("0", "NULL"),
    "provisional_cash": ("NULL", "NULL"),
    "multiplier": ("100", "NULL"),
    "basis": ("'assumed'", "NULL"),
    "moved_to": ("NULL", "NULL"),
    "memos": ("''", "''"),
    "warnings": (
        "'No memo states the deliverable on this date, so the standard 100 shares are assumed.'",
        "own_root || ' is an adjusted root, and no memo gives its terms on this date.'",
    ),
}

source, timeline, output, *point_in_time = sys.argv[1:]
added = ", ".join(
    f"CASE WHEN date <= until THEN {name} WHEN is_plain THEN {plain} ELSE {adjusted} END AS {name}"
    for name, (plain, adjusted) in DEFAULTS.items()
)
duckdb.sql(f"""
    COPY (
        WITH timeline AS (FROM '{timeline}'), asked AS (
            SELECT *, row_number() OVER () AS line,
                rtrim(left(symbol, 6)) AS own_root, right(own_root, 1) > '9' AS is_plain
            FROM '{source}'
        )
        SELECT asked.* EXCLUDE (line, own_root, is_plain), {added}
        FROM asked ASOF LEFT JOIN ({POINT_IN_TIME if point_in_time else PRESENT}) ON own_root = root AND date >= since
        ORDER BY line
    ) TO '{output}'
""")
