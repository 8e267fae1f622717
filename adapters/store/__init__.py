"""The event log and its read models, on SQLite or PostgreSQL."""
