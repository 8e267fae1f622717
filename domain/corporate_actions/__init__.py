"""Groups memos into corporate actions, and notes what they show of other memos and of stocks."""
