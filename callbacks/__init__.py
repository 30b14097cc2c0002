"""Wiring: settings in, calls to the core, content out; and the store and job runner behind that."""
