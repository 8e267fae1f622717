"""Worker processes, and care with passwords."""
