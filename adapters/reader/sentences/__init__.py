"""Reads the terms that stand in sentences."""
