"""Distributions of extremes: fits, threshold choice, intervals and tests of fit."""
