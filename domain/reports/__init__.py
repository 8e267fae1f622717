"""What the ledger tells its users, with the field names of the JSON."""
