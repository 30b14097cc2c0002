"""From files to a clean series, and its description."""
