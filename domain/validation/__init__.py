"""Checks of a reading against itself."""
