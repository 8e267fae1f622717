"""Memos: what one says, what can happen to it, and when two copies are the same."""
