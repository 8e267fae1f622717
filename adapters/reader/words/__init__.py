"""A memo as plain words, and the smallest parts of the grammars."""
