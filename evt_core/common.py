"""Where programs written for release 1.0 import `InputError` from. New code takes it from `evt_core`."""

from evt_core.errors import InputError

__all__ = ["InputError"]
