"""Checks a reading against itself."""
