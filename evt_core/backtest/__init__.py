"""Judging forecasts: tests, losses, model choice and capital."""
