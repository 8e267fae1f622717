"""As-of queries over whole tables."""
