"""Uploads on disk or in Redis, and the catalogue that turns a reference into a series."""
