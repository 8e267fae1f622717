"""Writes tables as CSV, xlsx and JSON."""
