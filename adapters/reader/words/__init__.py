"""Normalizes a memo's text, and holds the smallest parts of the grammars."""
