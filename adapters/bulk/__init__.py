"""Answers whole tables, in batches of polars frames. There is one path, whatever the table comes from.

- `resolver` answers one batch: `symbols` and `days` read its two columns, `answers` looks each row up in the timeline,
  and `following` finds each contract's last symbol. None of them holds a rule.
- `frames` and `spark` feed it from dataframes. `files` feeds it from `text_inputs` and `parquet_inputs`, and writes.

Whatever depends on a whole column, such as the order of its dates, is settled before that is cut into batches.
Only `columns` and `questions` can be imported without polars.
"""
