"""Option contracts: their symbols, strikes, baskets and value."""
