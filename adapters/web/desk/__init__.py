"""The review desk: the only pages that write to the ledger."""
