"""The error that bad input raises, and the checks that every layer makes with it."""

from collections.abc import Callable, Collection

import numpy as np

from evt_core.types import Floats


class InputError(ValueError):
    """The data or a setting cannot be used.

    Every function of the library raises this for bad input: a file that cannot be read, an argument that is out of
    range, or a series that is too short for what was asked. It is a `ValueError`.

    Parameters
    ----------
    *args
        The message, as for any exception. It names the cause and, where there is one, the remedy, in words that can
        be shown to a user.

    See Also
    --------
    DataWarning : Issued for data that can be used, but are doubtful.

    Examples
    --------
    >>> series = evt.load_example("sp500")
    >>> try:
    ...     evt.fit_threshold(series, 12)
    ... except evt.InputError as error:
    ...     print(error)
    No loss exceeds the threshold 12: the worst is 9.47. Lower it.
    """


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse a value that is not one of the choices. `name` opens the message."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {str(value)[:40]!r}.")


def choice_reader(name: str, choices: Collection[str]) -> Callable[[str], str]:
    """Make a function that gives its text back if that is one of the choices, and refuses it otherwise."""

    def read(text: str) -> str:
        check_choice(name, text, choices)
        return text

    return read


def as_numbers(values: object, name: str) -> Floats:
    """Convert a number or a list of numbers to an array of floats, and refuse anything else."""
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or a list of numbers, not {str(values)[:40]!r}.") from None
