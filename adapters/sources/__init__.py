"""Reads OCC's other files."""
