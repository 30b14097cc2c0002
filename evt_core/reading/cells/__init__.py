"""One cell, or one column of cells: numbers, dates and headings as people write them."""
