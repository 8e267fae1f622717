"""Everything that writes. A command loads an aggregate, calls it, and saves its events."""
