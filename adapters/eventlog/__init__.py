"""The hash-chained event log, on SQLite or PostgreSQL, which the ledger and the book both use."""
