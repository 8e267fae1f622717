"""The book: a separate log, of exercises and what was posted for them."""
