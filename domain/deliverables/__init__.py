"""What a root delivers on a day: the answer, when its contracts expire, and what they are worth."""
