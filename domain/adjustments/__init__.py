"""Option classes: the terms that actions give them, day by day."""
