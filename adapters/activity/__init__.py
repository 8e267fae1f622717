"""Reads exercise and assignment files."""
