"""The commands that write to the book: `post` runs it, and `decisions` records what a person decides."""
