"""Extreme-value Value-at-Risk.

Each function takes a series and gives a result, which prints as a short summary and which `plot` draws. These names
are the public interface, and later releases keep them working. The modules below them may change.

Examples
--------
>>> import evt_core as evt
>>> series = evt.load_example("sp500")
>>> round(evt.fit_threshold(series, 2.0).var(0.99), 2)
3.44
"""

import lazy_loader

from evt_core.version import VERSION

__version__ = VERSION

# The names are listed in __init__.pyi. Each is imported when it is first used, so that a command that only reads a
# file does not wait for numba and SciPy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
