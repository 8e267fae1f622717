"""Frozen values, events and rules. No I/O."""
