"""The first stage: from files to text."""
