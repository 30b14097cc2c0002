"""What is shown: the shell, the pages and the report. Nothing here computes a statistic."""
