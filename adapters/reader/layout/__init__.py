"""Splits a memo's normalized text into a heading, labelled fields and sections."""
