"""Which column of a table is the series, and what kind of values it holds."""
