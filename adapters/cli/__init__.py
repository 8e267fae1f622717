"""The `occledger` command."""
