"""Wiring: settings in, calls to the core, content out; and the store and job runner behind that."""

import layouts  # noqa: F401  (it has to be the first to import Dash)
