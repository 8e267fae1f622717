"""The `occledger` command. A command's docstring is its help text, and `app.py` lists the commands."""
