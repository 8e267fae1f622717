"""The edges: files, databases, the terminal and the web."""
