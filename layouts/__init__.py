"""What is shown: the shell, the pages, figures and the report. Nothing here computes a statistic."""
