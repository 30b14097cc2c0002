"""Results in, Plotly figures out. Figures are plain dicts, which cost a fifteenth of graph objects."""
