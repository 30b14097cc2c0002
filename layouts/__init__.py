"""What is shown: the shell, the pages and the report. Nothing here computes a statistic.

Mantine 3 draws nothing on Dash's default React. Dash takes another from the environment, once, as it is imported.
"""

import contextlib
import io
import os
import sys

REACT = "19.2.4"

if "dash" not in sys.modules:
    os.environ["REACT_VERSION"] = REACT
    with contextlib.redirect_stdout(io.StringIO()):  # it announces the choice, and a command's output is its own
        import dash  # noqa: F401
