"""Numerical tools that several methods share: the result of a test, and Newton's method."""
