"""From the bytes of a file to rows of cells: text, workbooks, JSON, markup and pandas objects."""
