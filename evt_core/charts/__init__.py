"""Every chart, once: `catalogue` has the idea, the modules `of_...` the entries, and `figures` the Plotly pieces."""
