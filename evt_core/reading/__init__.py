"""From a file to a table to a series: containers, cells, columns and kinds."""
