"""Forecast models (a filter and a tail) and the engine that rolls them through a series."""
