"""Turns memo files into readings, with the words behind each value."""
