"""Option classes, and what each corporate action does to their terms.

Start at `daily_changes.apply_segment`, which takes the classes through a range of days. Nothing here knows of doubts.
"""
