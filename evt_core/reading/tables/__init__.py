"""From rows of cells to a table: where it starts, its headings, its dates and its tickers."""
