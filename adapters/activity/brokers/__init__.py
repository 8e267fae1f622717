"""One module for each broker's exports."""
