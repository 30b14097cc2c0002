"""The figures that the papers print, a module for each. Nothing here is computed from a series."""
