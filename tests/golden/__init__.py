"""What must not move unnoticed: answers, stored events and the public surface.

After a deliberate change, `python -m tests.golden` writes the files here again. Read their diff before committing it.
"""
