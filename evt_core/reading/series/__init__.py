"""From a table to a series: the reader itself, files of many series, and saved analyses."""
