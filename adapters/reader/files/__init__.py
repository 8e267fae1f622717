"""Extracts the text of memos from files."""
