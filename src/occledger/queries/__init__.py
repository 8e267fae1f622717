"""Everything that only reads. A query asks the projections, and returns a report."""
