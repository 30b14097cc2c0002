"""The public functions and their results: the one way in, for pages, reports and commands too."""
