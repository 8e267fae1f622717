"""The book: a log of its own, of exercises and what was posted for them."""
