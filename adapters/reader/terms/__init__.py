"""Reads the terms that stand in labelled fields."""
