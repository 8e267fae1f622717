"""Exercises and assignments: what they move, and on which day."""
